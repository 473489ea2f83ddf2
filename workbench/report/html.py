"""The report as one HTML file, with its style and figures inside it and no script."""

import base64
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from workbench.errors import Remark
from workbench.report.draft import MOST_ROWS, Draft, Picture
from workbench.report.manifest import Manifest

_HAZARD, _PERCENT, _COUNT, _PLAIN = "{:.3f}", "{:.1f}", "{:,.0f}", "{:g}"
_FORMS = {
    _PLAIN: "age birth_year first_death last_death observed_to origin first_age last_age from_age seed threshold",
    _COUNT: "lx dx deaths n exposure effective",
    _HAZARD: "hx reference_hx hazard m110 hazard_ratio shape raw_hx adjusted_hx modelled_hx true_hx",
    "{:.4f}": "qx a b c slope gls_slope gompertz_b k85",
    "{:.2f}": "ex ratio years_gained mean_age_unknown mean_age_known difference dispersion wmse agreement kappa "
    "kappa_first_commit",
    _PERCENT: "delta_aic coefficient chi_squared",
}
_FORM_OF = {name: form for form, names in _FORMS.items() for name in names.split()}
_HEADINGS = {
    "lx": "Survivors",
    "dx": "Deaths",
    "qx": "Probability of dying",
    "hx": "Hazard",
    "ex": "Years left",
    "reference_hx": "Reference",
    "raw_hx": "Raw hazard",
    "adjusted_hx": "Adjusted hazard",
    "true_hx": "True hazard",
    "modelled_hx": "Modelled hazard",
    "share_over_5_up": "5 or more too high",
    "soa_share_refuted": "Refuted in the US",
    "n": "People",
    "n_unknown": "Sex unknown",
    "n_known": "Sex known",
    "mean_age_unknown": "Mean age, unknown",
    "mean_age_known": "Mean age, known",
    "removed_scored": "By score",
    "removed_drawn": "By lot",
    "delta_aic": "AIC above best",
    "aic": "AIC",
    "p_value": "p",
    "p_gompertz": "p, Gompertz",
    "p_plateau": "p, plateau",
    "p_deceleration": "p, deceleration",
    "slope": "Slope (OLS)",
    "gls_slope": "Slope (GLS)",
    "gls_p_value": "p (GLS)",
    "gompertz_b": "Gompertz b",
    "m110": "Death rate at 110",
    "wmse": "Weighted MSE",
    "sha256": "SHA-256",
    "into": "Dataset or source",
    "k85": "Aging rate at 85",
    **{name: name for name in ("a", "b", "c", "df")},
}
_LIMITS_NAMED = {
    "percent_poor": "poor_",
    "value": "",
    "hazard_ratio": "",
    "years_gained": "years_",
    "difference": "",
    "coefficient": "",
}


@dataclass(frozen=True)
class Column:
    """Each cell is an estimate and its interval, either of which may be empty."""

    name: str
    heading: str
    numeric: bool
    cells: list[tuple[str, str]]

    @property
    def has_intervals(self) -> bool:
        return any(interval for _, interval in self.cells)


def columns_of(frame: pd.DataFrame, names: tuple[str, ...]) -> list[Column]:
    """Columns that are empty throughout are left out."""
    return [_column(frame, name) for name in names if any(_text(name, value) for value in frame[name].tolist())]


def _column(frame: pd.DataFrame, name: str) -> Column:
    prefix = _LIMITS_NAMED.get(name, f"{name}_")
    limits = frame.reindex(columns=[f"{prefix}low", f"{prefix}high"])
    cells = [
        (_text(name, value), "" if pd.isna(low) or pd.isna(high) else f"{_text(name, low)} to {_text(name, high)}")
        for value, (low, high) in zip(frame[name].tolist(), limits.itertuples(index=False), strict=True)
    ]
    heading = _HEADINGS.get(name, name.replace("percent_", "% ").replace("_", " ").capitalize())
    return Column(name, heading, frame[name].dtype.kind in "iuf", cells)


def _text(name: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value)
    if name.endswith("p_value") or name.startswith("p_"):
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    usual = _PERCENT if name.startswith("percent_") else _COUNT if value % 1 == 0 or abs(value) >= 1000 else "{:.4g}"
    form = "{:.2g}" if abs(value) >= 1e12 else _FORM_OF.get(name, usual)
    return form.format(value).replace("inf", "\N{INFINITY}").replace("-", "\N{MINUS SIGN}")


def render_page(draft: Draft, manifest: Manifest, figures: Path, notice: str = "") -> str:
    """`figures` is the folder that holds each picture as SVG."""
    environment = Environment(
        loader=PackageLoader("workbench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # Messages put commands between backticks.
    environment.filters["prose"] = lambda text: Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))
    environment.filters["kind"] = lambda part: type(part).__name__
    pictures = [part.name for part in draft.parts if isinstance(part, Picture)]
    return environment.get_template("report.html").render(
        draft=draft,
        manifest=manifest,
        notice=notice,
        warnings=draft.doubts,
        notes=_first_notes(draft),
        table_numbers=numbered_tables(draft),
        figure_numbers={name: number for number, name in enumerate(pictures, start=1)},
        images={name: base64.b64encode((figures / f"{name}.svg").read_bytes()).decode() for name in pictures},
        columns_of=columns_of,
    )


def numbered_tables(draft: Draft) -> dict[str, int]:
    """The tables that the page shows, by name."""
    shown = [table.result.name for table in draft.tables if table.columns and 0 < len(table.result.frame) <= MOST_ROWS]
    return {name: number for number, name in enumerate(shown, start=1)}


def _first_notes(draft: Draft) -> dict[str, list[str]]:
    """By table, its notes that no earlier table had."""
    seen: set[Remark] = set()
    notes = {}
    for table in draft.tables:
        notes[table.result.name] = [one.text for one in table.result.remarks if not one.is_warning and one not in seen]
        seen.update(table.result.remarks)
    return notes
