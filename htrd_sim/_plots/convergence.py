"""How a search's cost fell."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from matplotlib.axes import Axes

from htrd_sim._plots.axes import axis_or_new
from htrd_sim._report.scene.style import COLOURS
from scenarios.errors import InputError

if TYPE_CHECKING:
    from htrd_sim._solve import Result


def plot_convergence(
    result: "Result",
    *,
    ax: Axes | None = None,
    x: Literal["iteration", "seconds"] = "iteration",
    label: str | None = None,
) -> Axes:
    """Draw the best cost so far and, faintly, the current one. Give each run a `label` to compare runs on one axis."""
    if not hasattr(result, "convergence"):
        raise InputError(f"result: a Result is needed, not a {type(result).__name__}. Pass what solve() returns.")
    if x not in ("iteration", "seconds"):
        raise InputError(f"x: {x!r} is not a measure of progress. Use 'iteration' or 'seconds'.")
    ax, table = axis_or_new(ax, 6.4, 3.8), result.convergence
    ax.set(xlabel={"iteration": "Iteration", "seconds": "Seconds"}[x], ylabel="Cost")
    if table.empty:
        note = "This run has no search to show."
        ax.text(0.5, 0.5, note, transform=ax.transAxes, ha="center", color=COLOURS["muted"])
        return ax
    along, best, current = (table[column].to_numpy(dtype=float) for column in (x, "best", "current"))
    ends: dict[str, Any] = {"marker": "o", "markersize": 4, "markevery": [len(along) - 1]}
    # Costs are comparable only from the point at which nobody more is placed.
    settled = (table["unserved"] <= table["unserved"].iloc[-1]).to_numpy()
    (line,) = ax.plot(
        along,
        np.where(settled, best, np.nan),
        drawstyle="steps-post",
        linewidth=1.8,
        zorder=3,
        label=label or "Best",
        **ends,
    )
    ax.plot(along, current, color=line.get_color(), linewidth=0.7, alpha=0.4, label="_" if label else "Current")
    if not settled.all():
        early = int(settled.argmax()) + 1
        words = "_" if label else "Best, with more left out"
        ax.plot(along[:early], best[:early], ":", drawstyle="steps-post", color=line.get_color(), label=words)
    ax.grid(axis="y", color=COLOURS["footway"])
    ax.legend(frameon=False, loc="upper right")
    return ax
