"""Figures of a life table, of deaths by age, and of the hazard estimators."""

import pandas as pd
from matplotlib.figure import Figure

from workbench.cohorts.analyses.life_table import LifeTable
from workbench.cohorts.results import Grouped, Result
from workbench.plots.style import (
    GREY,
    MOST_BANDS,
    draw_band,
    finish,
    finish_hazards,
    groups_of,
    hazard_axes,
    line_style,
    new_figure,
    whole_year_ticks,
)


def plot_life_table(result: Grouped[LifeTable]) -> Figure:
    """Hazards at mid-interval, with 95% bands unless there are so many groups that they would hide each other."""
    figure, (panel,) = new_figure(f"Hazard by age: {result.title}")
    for label, colour, group in groups_of(result):
        rows = _informative(group.table)
        rows = rows.assign(age=rows["age"] + (0 if group.estimator == "sacher" else group.width / 2))
        banded = len(result.parts) <= MOST_BANDS and rows["hx_low"].notna().any()
        if banded:
            draw_band(panel, rows, colour, "hx")
        style = {"linewidth": 1.2, "markersize": 3.5} if group.width == 1 else {"linewidth": 0, "markersize": 2}
        name = (label or "Hazard") + (", 95% band" if banded else "")
        panel.plot(rows["age"], rows["hx"], "o-", color=colour, label=name, **style)
    if len(drawn := _informative(result.table)["hx"]):
        hazard_axes(panel)
        panel.set_ylim(drawn.min() / 1.6, drawn.max() * 1.6)
    panel.legend(frameon=False, loc="upper left")
    return figure


def _informative(table: pd.DataFrame) -> pd.DataFrame:
    """A log scale has no place for no deaths, and where everyone dies the hazard is only the estimator's ceiling."""
    return table[(table["hx"] > 0) & ~(table["qx"] >= 1)]


def plot_records(records: Grouped[Result]) -> Figure:
    """Deaths at each age, on a log scale so that the oldest can be seen."""
    figure, (panel,) = new_figure(f"Deaths by age: {records.title}")
    for label, colour, group in groups_of(records):
        deaths = group.table["age"].value_counts().sort_index()
        panel.plot(deaths.index.to_numpy(float), deaths.to_numpy(float), "o-", color=colour, label=label or "Deaths")
    panel.set(xlabel="Age at death (years)", ylabel="Deaths (log scale)")
    whole_year_ticks(panel)
    if records.table["age"].notna().any():
        panel.set_yscale("log")
    panel.legend(frameon=False)
    return figure


def plot_estimator_study(result: pd.DataFrame, a: float, b: float) -> Figure:
    title = f"Hazard estimators under a Gompertz law with a = {a:g}, b = {b:g}"
    figure, (hazards, biases) = new_figure(title, 1, 2)
    truth = result.sort_values("hazard_age")
    hazards.plot(truth["hazard_age"], truth["hazard"], color=GREY, linewidth=5, alpha=0.35, label="True hazard")
    for number, (name, rows) in enumerate(result.groupby("estimator", sort=False)):
        style = line_style(number, str(name), "", "")
        del style["label"]
        hazards.plot(rows["hazard_age"], rows["estimate"], **style)
        biases.plot(rows["hazard_age"], rows["bias_percent"], label=name, **style)
    finish_hazards(hazards)
    biases.set(xlabel="Age (years)", ylabel="Estimate above the true hazard (%)")
    finish(biases, "lower left")
    return figure
