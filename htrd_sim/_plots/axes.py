"""What the figures have in common."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.transforms import ScaledTranslation

from htrd_sim._report.scene.style import COLOURS
from scenarios.errors import InputError

CLOSED_ZONE: dict[str, Any] = {
    "facecolor": to_rgba(COLOURS["zone"], 0.1),
    "edgecolor": to_rgba(COLOURS["zone"], 0.55),
    "hatch": "///",
    "linewidth": 0.8,
}
VIOLATION: dict[str, Any] = {
    "marker": "X",
    "s": 80,
    "color": COLOURS["fault"],
    "edgecolors": "white",
    "linewidths": 0.6,
    "zorder": 9,
}
_POINTS_A_COLUMN = 95


def axis_or_new(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # it picks a back end, which a figure of the caller's does not need

        return pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax: one matplotlib Axes is needed, not a {type(ax).__name__}. Use ax=plt.subplots()[1].")
    return ax


def size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def legend_below(ax: Axes, entries: dict[str, Artist], *, points: float) -> None:
    """Outside the axis, where it covers nothing."""
    if entries:
        ax.legend(
            entries.values(),
            entries.keys(),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + ScaledTranslation(0, -points / 72, ax.figure.dpi_scale_trans),
            ncols=max(2, int(size_in_points(ax)[0] // _POINTS_A_COLUMN)),
            frameon=False,
            fontsize="small",
            columnspacing=1.2,
        )


def shortened(text: str, most: int = 26) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
