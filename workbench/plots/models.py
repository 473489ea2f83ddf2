"""Fitted laws of mortality, their residuals, and how the verdict moves with the ages.

The life table aging rate by age.

Coale-Kisker fits, and the rate at 110 that they imply from period to period.

Smoothed hazards over the observed rates.

The tail: hazard and survival above a threshold, and how estimates move with the threshold.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from workbench.plots.style import (
    BAND_ALPHA,
    GREY,
    draw_band,
    draw_fits,
    draw_points,
    finish,
    finish_hazards,
    groups_of,
    line_style,
    new_figure,
)


def plot_laws(result: pd.DataFrame) -> Figure:
    """The laws in order of AIC above the residuals of the best. Where there are groups, only each one's best two."""
    groups = list(groups_of(result))
    facts = groups[0][2].attrs
    if facts["show"] == "sensitivity":
        return _plot_sensitivity(result)
    title = f"Laws of mortality: {result.attrs['title']} ({facts['method']}, ages {facts['ages']})"
    figure, (hazards, errors) = new_figure(title, rows=2, share_x=True)
    for label, colour, rows in groups:
        curves = dict(list(rows.attrs["curves"].items())[: 2 if label else None])
        draw_fits(hazards, pd.DataFrame(rows.attrs["observed"]), curves, label, colour)
        residuals = pd.DataFrame(rows.attrs["residuals"])
        name = ", ".join(part for part in (label, next(iter(curves))) if part)
        errors.plot(residuals["age"], residuals["residual"], "o", color=colour, markersize=3, label=name)
    finish_hazards(hazards)
    hazards.set(xlabel="", ylabel="Hazard (per year, log scale)")
    errors.axhline(0, color=GREY, linewidth=0.8)
    by_likelihood = facts["method"] in ("binomial", "poisson")
    if by_likelihood:
        errors.axhspan(-2, 2, color=GREY, alpha=0.12, linewidth=0, label="Range of chance (95%)")
    errors.set(xlabel="Age (years)", ylabel="Deviance residual" if by_likelihood else "Weighted residual (per year)")
    errors.legend(frameon=False, fontsize=8.5, ncols=4, loc="lower left", bbox_to_anchor=(0, 0.97))
    if grid := hazards.get_gridspec():
        grid.set_height_ratios([2.4, 1])
    return figure


def _plot_sensitivity(result: pd.DataFrame) -> Figure:
    """Each range of ages is a bar, labelled with its winner."""
    figure, (panel,) = new_figure(f"Best law by range of ages: {result.attrs['title']}")
    colours = {law: line_style(number, law, "", "")["color"] for number, law in enumerate(result["best_law"].unique())}
    rows = [(label, row) for label, _, group in groups_of(result) for row in group.to_dict("records")]
    for place, (_, row) in enumerate(rows):
        panel.barh(
            place, row["last_age"] + 1 - row["first_age"], 0.75, row["first_age"], color=colours[row["best_law"]]
        )
        margin = f" by {row['delta_aic']:.1f}" if row["delta_aic"] >= 0 else ""
        panel.text(row["first_age"] + 0.2, place, row["best_law"] + margin, va="center", color="white", fontsize=8)
    names = [f"{label} {row['first_age']}-{row['last_age']}".strip() for label, row in rows]
    panel.set_yticks(range(len(rows)), names, fontsize=8.5)
    panel.set(xlabel="Ages fitted (years); margins are in AIC points", ylim=(len(rows) - 0.4, -0.6))
    panel.grid(axis="y", visible=False)
    figure.set_figheight(min(max(4.6, 1.2 + 0.22 * len(rows)), 60))
    finish(panel)
    return figure


def plot_aging_rates(result: pd.DataFrame) -> Figure:
    """Rates with 95% intervals and the generalized least squares line, which is level under the Gompertz law."""
    figure, (panel,) = new_figure(f"Life table aging rate: {result.attrs['title']}")
    shown = []
    for label, colour, group in groups_of(result):
        rates = pd.DataFrame(group.attrs["rates"])
        kind = "Five-year" if group.attrs["width"] == 5 else "One-year"
        interval = ", with 95% interval" if rates["se"].notna().any() else ""
        draw_points(panel, rates, colour, label or f"{kind} rate{interval}", "lar")
        shown.append(rates["lar"])
        if "trend" in group.attrs:
            trend = pd.DataFrame(group.attrs["trend"]).iloc[0]
            ends = np.array([trend["first_age"], trend["last_age"]])
            name = (
                f"GLS trend, {ends[0]:g}-{ends[1]:g}: {trend['gls_slope']:+.4f} a year, p = {trend['gls_p_value']:.2g}"
            )
            panel.plot(
                ends, trend["gls_intercept"] + trend["gls_slope"] * ends, color=colour, linewidth=1.3, label=name
            )
    # The last few ages swing far enough to flatten all the others.
    low, high = pd.concat(shown).quantile([0.1, 0.9])
    panel.set_ylim(min(low - (high - low), 0) - 0.01, max(high + (high - low), 0.15) + 0.01)
    panel.axhline(0, color=GREY, linewidth=0.8)
    panel.set(xlabel="Age (years)", ylabel="Rise in log mortality per year of age")
    finish(panel)
    return figure


def plot_coale_kisker(result: pd.DataFrame) -> Figure:
    if "first_year" in result:
        return _plot_periods(result)
    groups = list(groups_of(result))
    title = f"Coale-Kisker model: {result.attrs['title']} (fitted to ages {groups[0][2].attrs['ages']})"
    figure, (panel,) = new_figure(title)
    for label, colour, rows in groups:
        draw_fits(panel, pd.DataFrame(rows.attrs["observed"]), rows.attrs["curves"], label, colour)
    finish_hazards(panel)
    return figure


def _plot_periods(result: pd.DataFrame) -> Figure:
    figure, (panel,) = new_figure(f"Implied death rate at 110, with 95% band: {result.attrs['title']}")
    groups = list(groups_of(result))
    for label, colour, group in groups:
        for number, (method, rows) in enumerate(group.groupby("method", sort=False)):
            middle = (rows["first_year"] + rows["last_year"] + 1) / 2
            style = line_style(number, str(method), label, colour)
            draw_band(panel, rows.assign(age=middle), style["color"], "m110")
            panel.plot(middle, rows["m110"], marker="o", markersize=3, **style)
    finish_hazards(panel)
    years = "Year of birth" if groups[0][2].attrs["by_cohort"] else "Calendar year"
    panel.set(xlabel=years, ylabel="Deaths per person-year at 110 (log scale)")
    return figure


_NAMES = {"pspline": "P-spline", "whittaker": "Whittaker"}


def plot_smoothed(result: pd.DataFrame) -> Figure:
    figure, (panel,) = new_figure(f"Smoothed hazard: {result.attrs['title']}")
    for label, colour, rows in groups_of(result):
        name = f"{_NAMES[rows.attrs['method']]} ({rows['edf'].iloc[0]:.1f} degrees of freedom)"
        curve = rows.assign(age=rows.attrs["middle"])
        draw_fits(panel, pd.DataFrame(rows.attrs["observed"]), {name: curve}, label, colour)
    finish_hazards(panel)
    return figure


_COLUMNS = ["age", "hazard", "hazard_low", "hazard_high", "survival", "survival_low", "survival_high"]


def plot_tail(result: pd.DataFrame) -> Figure:
    """Turnbull's estimate under each model's curve. A plateau is level on the left and straight on the right."""
    groups = list(groups_of(result))
    facts = groups[0][2].attrs
    if facts["show"] == "stability":
        return _plot_stability(result)
    figure, (hazards, survival) = new_figure(
        f"Mortality above age {facts['from_age']:g}: {result.attrs['title']}", 1, 2
    )
    for label, colour, rows in groups:
        bins = pd.DataFrame(rows.attrs.get("turnbull"), columns=_COLUMNS, dtype=float)
        seen = bins[bins["hazard"] > 0]
        draw_fits(hazards, seen.assign(age=seen["age"] + rows.attrs["delta"] / 2), rows.attrs["curves"], label, colour)
        _draw_survival(survival, bins, label, colour if label else GREY)
        for number, (name, curve) in enumerate(rows.attrs["curves"].items()):
            survival.plot(curve["age"], curve["survival"], **line_style(number, name, label, colour))
    finish_hazards(hazards, None)
    survival.set(xlabel="Age (years)", ylabel=f"Share surviving from {facts['from_age']:g} (log scale)", yscale="log")
    least = min(min(rows.attrs.get("turnbull", {}).get("survival", [1e-3])) for _, _, rows in groups)
    survival.set_ylim(least / 5, 1.3)
    survival.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    finish(survival, "lower left")
    return figure


def _draw_survival(panel: Axes, bins: pd.DataFrame, label: str, colour: str) -> None:
    if len(bins):
        low, high = bins["survival_low"], bins["survival_high"]
        panel.fill_between(bins["age"], low, high, color=colour, alpha=BAND_ALPHA, linewidth=0)
        name = label or "Turnbull, with 95% intervals"
        panel.plot(bins["age"], bins["survival"], "o", color=colour, markersize=2.5, label=name)


def _plot_stability(result: pd.DataFrame) -> Figure:
    shaped = bool(result["shape"].notna().any())
    title = f"Stability across thresholds, with 95% profile intervals: {result.attrs['title']}"
    figure, panels = new_figure(title, 1, 1 + shaped)
    for label, colour, group in groups_of(result):
        for number, (model, rows) in enumerate(group.groupby("model", sort=False)):
            style = line_style(number, str(model), label, colour)
            for panel, value in zip(panels, ("hazard", "shape"), strict=False):
                if rows[value].notna().any():
                    draw_band(panel, rows.assign(age=rows["from_age"]), style["color"], value)
                    panel.plot(rows["from_age"], rows[value], marker="o", markersize=3.5, **style)
    names = ("Hazard at the threshold (per year)", "Shape (0 is a plateau)")
    for panel, name in zip(panels, names, strict=False):
        panel.set(xlabel="Threshold age (years)", ylabel=name)
        finish(panel)
    if shaped:
        panels[1].axhline(0, color=GREY, linewidth=0.8)
    return figure
