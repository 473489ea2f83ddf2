"""A report while it is put together: analyses are tried, and what they say or lack is kept.

What a report is made of.
"""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePath

import pandas as pd
from matplotlib.figure import Figure

from workbench.cohorts.groups import by_group
from workbench.core.selection import Selection
from workbench.errors import StoreError, WorkbenchError, WorkbenchNote, WorkbenchWarning, with_flags
from workbench.report.subject import Subject
from workbench.store.store import Store

# A longer table would bury the figures, and is read more easily in the workbook.
MOST_ROWS = 45


@dataclass(frozen=True)
class Remark:
    """What an analysis said about its result. A warning is a reason to doubt it; a note is a fact."""

    text: str
    is_warning: bool


@dataclass(frozen=True)
class Result:
    """One analysis, under the name of its worksheet."""

    name: str
    frame: pd.DataFrame
    remarks: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class Table:
    """The page shows `columns`; the workbook has them all. With none, the table is in the workbook only."""

    result: Result
    title: str
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Picture:
    name: str
    figure: Figure
    caption: str
    remarks: tuple[Remark, ...]


@dataclass(frozen=True)
class Gap:
    """Something that the data cannot give, and the commands that would supply it."""

    title: str
    reason: str
    commands: tuple[str, ...] = ()


@dataclass(frozen=True)
class Finding:
    """A result in plain words, with the warnings of the analyses behind it."""

    topic: str
    text: str
    section: str
    warnings: tuple[str, ...]


@dataclass
class Section:
    name: str
    title: str
    introduction: str
    parts: list[Table | Picture | Gap] = field(default_factory=list)


Analysis = Callable[[Store, Selection], pd.DataFrame]
_NUMBERS = re.compile(r"[0-9][-0-9,.]*")


@dataclass
class Draft:
    subject: Subject
    sections: list[Section] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def parts(self) -> list[Table | Picture | Gap]:
        return [part for section in self.sections for part in section.parts]

    @property
    def tables(self) -> list[Table]:
        return [part for part in self.parts if isinstance(part, Table)]

    @property
    def frames(self) -> dict[str, pd.DataFrame]:
        return {table.result.name: table.result.frame for table in self.tables}

    @property
    def doubts(self) -> list[str]:
        """The warnings, each once; those that bear on a finding first."""
        remarks = [remark for table in self.tables for remark in table.result.remarks]
        on_findings = [text for finding in self.findings for text in finding.warnings]
        return list(dict.fromkeys([*on_findings, *(remark.text for remark in remarks if remark.is_warning)]))

    def begin(self, name: str, title: str, introduction: str) -> None:
        self.sections.append(Section(name, title, introduction))

    def run(
        self, name: str, analysis: Analysis, selection: Selection | None = None, by: Sequence[str] = ()
    ) -> Result | WorkbenchError:
        """The analysis of the report's selection, or of another, with its remarks; or why there is none."""
        store = self.subject.store
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", WorkbenchWarning)
            try:
                frame = by_group(store, selection or self.subject.selection, by, partial(analysis, store))
            except StoreError:
                raise
            except WorkbenchError as reason:
                return reason
        if "title" in frame.attrs:
            frame.attrs["title"] = self._without_folders(frame.attrs["title"])
        remarks = self._remarks(caught)
        return Result(name, frame, self._as_said_before(remarks) if by else remarks)

    def attempt(
        self,
        name: str,
        title: str,
        analysis: Analysis,
        selection: Selection | None = None,
        *,
        columns: str = "",
        by: Sequence[str] = (),
        optional: bool = False,
    ) -> Result | None:
        """Add an analysis as a table or, unless it is `optional`, the reason why the data cannot give it."""
        result = self.run(name, analysis, selection, by)
        if isinstance(result, Result):
            self.table(result, title, columns)
            return result
        if not optional:
            self.gap(title, str(result))
        return None

    def table(self, result: Result, title: str, columns: str = "") -> None:
        shown = tuple(name for name in columns.split() if name in result.frame)
        self.sections[-1].parts.append(Table(result, title, shown))

    def picture(self, result: Result | None, plot: Callable[[pd.DataFrame], Figure], caption: str) -> None:
        """The figure goes before its table, if that was the last thing added."""
        if result is None:
            return
        parts = self.sections[-1].parts
        own_table = bool(parts) and isinstance(parts[-1], Table) and parts[-1].result is result
        parts.insert(len(parts) - own_table, Picture(result.name, plot(result.frame), caption, result.remarks))

    def gap(self, title: str, reason: str, *commands: str) -> None:
        self.sections[-1].parts.append(Gap(title, self._without_folders(with_flags(reason)), commands))

    def find(self, topic: str, text: str, *results: Result | None) -> None:
        """An empty text is no finding."""
        said = (remark.text for result in results if result for remark in result.remarks if remark.is_warning)
        if text:
            self.findings.append(Finding(topic, text, self.sections[-1].name, tuple(dict.fromkeys(said))))

    def _remarks(self, caught: list[warnings.WarningMessage]) -> tuple[Remark, ...]:
        remarks = []
        for said in caught:
            if issubclass(said.category, WorkbenchWarning):
                remarks.append(
                    Remark(self._without_folders(with_flags(str(said.message))), said.category is not WorkbenchNote)
                )
            else:
                warnings.warn_explicit(said.message, said.category, said.filename, said.lineno)
        return tuple(dict.fromkeys(remarks))

    def _as_said_before(self, remarks: tuple[Remark, ...]) -> tuple[Remark, ...]:
        """Each group repeats, with its own numbers, what was said of everyone."""
        earlier = [remark for table in self.tables for remark in table.result.remarks]
        by_words = {_NUMBERS.sub("", remark.text): remark for remark in earlier}
        return tuple(dict.fromkeys(by_words.get(_NUMBERS.sub("", remark.text), remark) for remark in remarks))

    def _without_folders(self, text: str) -> str:
        """Where a file of rejections was kept is no part of a study, and may name its owner."""
        file = self.subject.selection.adjust
        return text.replace(file, PurePath(file).name) if file else text
