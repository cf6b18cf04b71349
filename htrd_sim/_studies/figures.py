"""figure.png: for each group, how each variant differs from its baseline."""

import io
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from htrd_sim._studies.cases import Design
from htrd_sim._studies.result import Study
from htrd_sim._studies.tables import paired, shown_interval
from htrd_sim._style import COLOURS, TOUR_COLOURS, legible, shortened

_DASHES = ("-", "--", "-.", ":")
_BAR, _FAULT = "#8FBFDF", COLOURS["fault"]
_MOST_GROUPS = 12
_MOST_INCHES = 14  # of one panel's height
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "axes.spines.top": False, "axes.spines.right": False}
_KEY = "Bars: the mean. Whiskers: its 95% interval over the {}. Dots: single scenarios."

Panel = Callable[[Axes, str], None]


def drawn_figure(design: Design, done: Study, convergence: pd.DataFrame | None) -> bytes:
    """As a PNG file."""
    groups = list(done.summary["group"].unique())
    shown = groups[:_MOST_GROUPS]
    panels: list[Panel] = [partial(_changes, design, done)]
    width, height = 7.0, min(_MOST_INCHES, 1.3 + 0.36 * done.summary["group"].value_counts().max())
    if "varied" in done.results:
        panels, width, height = [partial(_site_costs, done, kind) for kind in ("hub", "parking")], 5, 3.4
    elif convergence is not None:
        panels += [partial(_convergence, convergence, axis) for axis in ("iteration", "seconds")]
        width, height = 4.6, 3.2
    cells = [(panel, group) for group in shown for panel in panels]
    columns = len(panels) if len(panels) > 1 else 1 + (len(shown) > 3)
    rows = math.ceil(len(cells) / columns)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), io.BytesIO() as picture:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width * columns, height * rows + 0.6), layout="constrained")
        part = f" (the first {len(shown)} of {len(groups)} groups)" if groups != shown else ""
        figure.suptitle(_label(design.title, 60) + part, fontweight="bold")
        if "varied" not in done.results:
            figure.supxlabel(_KEY.format(shown_interval(done.summary)[0]), fontsize="small", color="0.35")
        for number, (panel, group) in enumerate(cells, 1):
            ax = figure.add_subplot(rows, columns, number)
            ax.set_title(_label(group, 50) + _omissions(done, group), loc="left", fontsize="medium")
            panel(ax, group)
        figure.savefig(picture, format="png", dpi=130)
        return picture.getvalue()


def _omissions(done: Study, group: str) -> str:
    return ", without impossible orders" if done.results.loc[done.results["group"] == group, "left_out"].any() else ""


def _changes(design: Design, done: Study, ax: Axes, group: str) -> None:
    rows = done.summary[done.summary["group"] == group].reset_index()
    what = "cost" if design.measure == "cost" else "solving time"
    if rows["change_pct"].notna().any():
        ax.barh(rows.index, rows["change_pct"].fillna(0), height=0.6, color=_BAR)
        _, low, high = shown_interval(done.summary)
        spread = [rows["change_pct"] - rows[low], rows[high] - rows["change_pct"]]
        ax.errorbar(rows["change_pct"], rows.index, xerr=spread, fmt="none", color="black", capsize=3, linewidth=1)
        _dots(ax, paired(design, done.results[done.results["group"] == group]), list(rows["variant"]))
        ax.set_xlabel(f"Change in {what} (%)")
    else:  # there is no baseline to compare with
        ax.barh(rows.index, rows["mean_cost"].fillna(0), height=0.6, color=_BAR)
        ax.set_xlabel("Mean cost")
    ax.axvline(0, color="0.3", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.autoscale_view()
    left, right = ax.get_xlim()
    ax.set_xlim(min(left, -0.5), max(right, 0.5))  # or rounding errors would fill the axis
    ax.set_yticks(
        rows.index, [_label(name) + " (baseline)" * (name == rows["baseline"][0]) for name in rows["variant"]]
    )
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.grid(axis="x", color="0.9")
    ax.set_axisbelow(True)
    for position, row in enumerate(rows.to_dict("records")):
        text, is_fault = _remark(design, row)
        place: Any = {"transform": ax.get_yaxis_transform(), "va": "center", "fontsize": "small"}
        ax.text(1.02, position, text, color=_FAULT if is_fault else "0.2", **place)


def _dots(ax: Axes, pairs: pd.DataFrame, variants: list[str]) -> None:
    if pairs["scenario"].nunique() > 1:
        means = pairs[pairs["base"] > 0].groupby(["variant", "scenario"], as_index=False)[["value", "base"]].mean()
        heights = [variants.index(name) + 0.2 for name in means["variant"]]
        ax.plot(100 * (means["value"] / means["base"] - 1), heights, "o", color=TOUR_COLOURS[0], markersize=3)


def _remark(design: Design, row: dict[Any, Any]) -> tuple[str, bool]:
    runs = row["runs"]
    if design.measure == "seconds":
        return f"{row['mean_seconds']:,.1f} s, {row['proved']} of {runs} proved", row["proved"] < runs
    if row["feasible"] < runs:
        return f"no full plan in {runs - row['feasible']} of {runs}", True
    if design.needs_proved_baseline:
        return f"{row['mean_seconds']:,.2f} s, {row['no_worse']} of {row['compared']} optimal", not row["compared"]
    if "mean_gap_pct" in row:
        return f"gap {row['mean_gap_pct']:.2f}%", False
    co2 = "" if math.isnan(row["mean_co2_kg"]) else f", {row['mean_co2_kg']:,.1f} kg CO2"
    return f"cost {row['mean_cost']:,.2f}{co2}", False


def _site_costs(done: Study, kind: str, ax: Axes, group: str) -> None:
    runs = done.results[(done.results["group"] == group) & (done.results["varied"] == kind)]
    for number, (network, own) in enumerate(runs.groupby("network", sort=False)):
        costs = own.groupby(f"{kind}_cost")["cost"].agg(lambda values: values.mean(skipna=False))
        failed = int((~own["feasible"]).sum())
        label = f"{network}: no full plan in {failed} of {len(own)}" if failed else network
        ax.plot(costs.index, costs, _DASHES[number], marker="o", color=TOUR_COLOURS[number], label=label)
    other = "parking" if kind == "hub" else "hub"
    ax.set_xlabel(f"Cost of a {kind} visit (a {other} visit costs {runs[f'{other}_cost'].iloc[0]:g})")
    ax.set_ylabel("Mean cost")
    ax.grid(color="0.9")
    ax.legend(frameon=False)


def _convergence(convergence: pd.DataFrame, axis: str, ax: Axes, group: str) -> None:
    """The first plans are far dearer, and would flatten the rest."""
    curves = convergence[(convergence["group"] == group) & (convergence["axis"] == axis)]
    curves = curves[curves["at"] >= 0.03 * curves["at"].max()]
    names = []
    for number, (variant, curve) in enumerate(curves.groupby("variant", sort=False)):
        dashes, colour = _DASHES[number % len(_DASHES)], TOUR_COLOURS[number % len(TOUR_COLOURS)]
        ax.plot(curve["at"], curve["mean_best"], dashes, color=colour)
        names.append(_label(str(variant)))
    ax.set_xlabel("Iterations" if axis == "iteration" else "Seconds")
    ax.set_ylabel("Mean best cost")
    ax.grid(color="0.9")
    if len(curves):
        ax.legend(ax.lines, names, frameon=False)
    else:
        ax.text(0.5, 0.5, "Not every run has a full plan", ha="center", transform=ax.transAxes, color=_FAULT)


def _label(text: str, most: int = 32) -> str:
    return shortened(legible(text), most)
