"""The commands that make a dataset's part of the store again from its files."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, select

from workbench.formats.hmd_layouts import HMD_PREFIX
from workbench.quality.design import Design
from workbench.report.provenance import link_runs
from workbench.report.shell import command
from workbench.selection import Span
from workbench.store.datasets import DatasetInfo
from workbench.store.tables.evidence import Source
from workbench.store.tables.imports import RunStatus
from workbench.store.tables.scores import Sample, ScoreRun

_OPTION_NAMES = {"mapping": "map", "windows": "window"}
Step = tuple[datetime, str]


def rebuilding_steps(connection: Connection, dataset: DatasetInfo, imports: Sequence[Row[Any]]) -> list[str]:
    """In the order in which they were first run."""
    steps = [
        *_import_steps(connection, dataset, imports),
        *_link_steps(connection, dataset),
        *_rule_steps(connection, dataset),
        *_sample_steps(connection, dataset),
    ]
    return [text for _, text in sorted(steps, key=lambda step: step[0])]


def _import_steps(connection: Connection, dataset: DatasetInfo, imports: Sequence[Row[Any]]) -> Iterator[Step]:
    scorers = list(dict.fromkeys(run.target for run in imports if run.subject == "scores"))
    for run in imports:
        options = {_OPTION_NAMES.get(name, name): value for name, value in run.options.items()}
        if run.subject == "evidence":
            options = {"source": run.target} | options | _source_options(connection, dataset, run.target)
            options |= {"linked_with_year": run.linked_with_year, "linked_blind": run.linked_with_year is False}
        elif run.subject == "scores":
            options = {"dataset": dataset.name, "validator": f"validator-{scorers.index(run.target) + 1}"} | options
        elif run.subject == "hmd":
            options = {
                "dataset": run.target,
                "layout": None if options.get("population") else run.layout.removeprefix(HMD_PREFIX),
            }
        elif run.subject == "deaths":
            options = {"dataset": run.target, "layout": run.layout} | options
        else:
            options = {"table" if run.subject == "names" else "dataset": run.target} | options
        tolerance = 100 if run.rejected else None
        yield run.imported_at, command("import", run.subject, run.file_name, **options, max_bad=tolerance)


def _source_options(connection: Connection, dataset: DatasetInfo, name: str) -> dict[str, object]:
    source = connection.execute(select(Source).filter_by(name=name)).one()
    covers = source.coverage or {}
    return {
        "dataset": dataset.name if source.dataset_key == dataset.key else None,
        "infant_baptism": source.infant_baptism,
        "no_infant_baptism": source.infant_baptism is False,
        "covers_sex": covers.get("sex"),
        "covers_places": covers.get("places"),
        "covers_deaths": Span(covers.get("died_from"), covers.get("died_to")) or None,
    }


def _link_steps(connection: Connection, dataset: DatasetInfo) -> Iterator[Step]:
    for settings, started_at in link_runs(connection, dataset):
        options = settings.get("filters", {}) | {name: settings[name] for name in ("threshold", "year_assisted")}
        yield started_at, command("link", dataset.name, **options, source=settings["sources"].split(", "))


def _rule_steps(connection: Connection, dataset: DatasetInfo) -> Iterator[Step]:
    runs = select(ScoreRun).filter_by(dataset_key=dataset.key, status=RunStatus.PUBLISHED.value)
    for run in connection.execute(runs.order_by(ScoreRun.key)):
        rule, *changes = run.rule_version.split()
        yield run.started_at, command("score", dataset.name, rule=rule, set=changes)


def _sample_steps(connection: Connection, dataset: DatasetInfo) -> Iterator[Step]:
    samples = select(Sample).filter_by(dataset_key=dataset.key, withdrawn_at=None)
    for sample in connection.execute(samples.order_by(Sample.key)):
        design = Design.from_json(sample.design)
        options = {
            "ages": ",".join(map(str, design.ages)) or "none",
            **({"size": design.size} if design.share is None else {"share": design.share}),
            "all_from": "none" if design.all_from is None else design.all_from,
            "per": ",".join(design.per) or "none",
            "born": design.born or None,
            "sex": design.sex,
        }
        yield sample.drawn_at, command("sample", dataset.name, **options, seed=sample.seed, name=sample.name)
