"""Figures of wrong ages: their share by age, the reliability of sources, and the errors that Gompertz would need."""

from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from workbench.cohorts.analyses.misreporting import SIZES, Misreporting
from workbench.cohorts.results import Grouped
from workbench.plots.style import COLOURS, GREY, Canvas, draw_band, draw_points, finish, groups_of, new_figure, plain

_FEWEST_PEOPLE = 10
_SIZE_LABELS = ("Understated", "1 year too high", "2-4 years too high", "5 or more too high")


def plot_misreporting(result: Grouped[Misreporting], on: Canvas = None) -> Figure:
    """A panel for each group."""
    title, draw = {
        "errors": ("Wrong ages by size of error", _draw_errors),
        "sources": ("How reliable each source is", _draw_sources),
        "records": ("Records by their probability of a wrong age", _draw_records),
        "needed": ("Wrong ages that a Gompertz law would need", _draw_needed),
    }[result.first.show]
    groups = groups_of(result)
    columns = min(len(groups), 2)
    figure, panels = new_figure(f"{title}: {result.title}", ceil(len(groups) / columns), columns, on=on)
    for panel, (label, _, group) in zip(panels, groups, strict=False):
        draw(panel, group.table)
        panel.set_title(label, loc="left", fontsize=10)
    for panel in panels[len(groups) :]:
        panel.set_visible(False)
    return figure


def _readable(table: pd.DataFrame, people: str) -> pd.DataFrame:
    """Up to the last age with enough people."""
    enough = table.loc[table[people] >= min(_FEWEST_PEOPLE, table[people].max()), "age"]
    return table[table["age"].between(enough.min(), enough.max())].astype(float)


def _share_axes(panel: Axes) -> None:
    panel.set(xlabel="Claimed age (years)", ylabel="Share of claims", ylim=(0, None))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    finish(panel, "upper left")


def _draw_errors(panel: Axes, table: pd.DataFrame) -> None:
    rows = _readable(table, "records")
    below = 0 * rows["share_wrong"]
    for size, label, colour in zip(SIZES, _SIZE_LABELS, (GREY, COLOURS[5], COLOURS[0], COLOURS[1]), strict=True):
        panel.bar(rows["age"], rows[f"share_{size}"], bottom=below, color=colour, alpha=0.75, label=label)
        below += rows[f"share_{size}"]
    draw_points(panel, rows, "black", "All wrong, with 95% interval", "share_wrong")
    panel.set_ylim(0, min(1.02, 1.5 * rows["share_wrong_high"].max() + 0.001))
    _share_axes(panel)


def _draw_needed(panel: Axes, table: pd.DataFrame) -> None:
    rows = _readable(table, "deaths")
    draw_band(panel, rows, COLOURS[0], "share_wrong")
    panel.plot(rows["age"], rows["share_wrong"], color=COLOURS[0], label="Needed, with 95% band")
    if rows["share_refuted"].notna().any():
        draw_points(panel, rows, COLOURS[1], "Scored 4 here, with 95% interval", "share_refuted")
    if rows["soa_share_refuted"].notna().any():
        label = "Scored 4 in the US, 1898-1902 (at 109: 109 and over)"
        panel.plot(rows["age"], rows["soa_share_refuted"], "s", color="black", markersize=4.5, label=label)
    _share_axes(panel)


def _draw_sources(panel: Axes, table: pd.DataFrame) -> None:
    labels = [plain(f"{source}: {measure}") for source, measure in zip(table["source"], table["measure"], strict=True)]
    place, fitted = np.arange(len(table)), (table["basis"] == "fitted").to_numpy()
    panel.hlines(place, table["share_low"], table["share_high"], color=np.where(fitted, COLOURS[0], GREY).tolist())
    for rows, colour, label in ((fitted, COLOURS[0], "Fitted"), (~fitted, GREY, "From the defaults")):
        if rows.any():
            panel.plot(table["share"][rows], place[rows], "o", color=colour, markersize=4, label=label)
    panel.set_yticks(place, labels, fontsize=8)
    panel.set(xlabel="Share, with 95% interval", xlim=(0, 1), ylim=(len(table), -1))
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    panel.legend(frameon=False, fontsize=8.5)


def _draw_records(panel: Axes, table: pd.DataFrame) -> None:
    witnessed = table["witnessed"].to_numpy(bool)
    parts, labels = [table["p_wrong"][witnessed], table["p_wrong"][~witnessed]], ["With a witness", "Without"]
    panel.hist(parts, np.linspace(0, 1, 21).tolist(), color=[COLOURS[0], GREY], label=labels, log=True)
    panel.set(xlabel="Probability that the claimed age is wrong", ylabel="Records (log scale)")
    panel.legend(frameon=False, fontsize=8.5)
