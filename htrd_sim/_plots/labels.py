"""Names beside the places on a map."""

from itertools import product

from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from htrd_sim._plots.axes import shortened
from htrd_sim._report.scene.day import Scene
from htrd_sim._report.scene.style import label_of

_MOST_LABELS = 15
_KINDS = ("depot", "hub", "parking", "customer")
_GAP = 4  # points


def label_places(ax: Axes, scene: Scene, numbers: list[int]) -> None:
    """Names as many kinds of place as can be read. A label that finds no free corner is left out."""
    groups = ([number for number in numbers if scene.kinds[number] in _KINDS[:kinds]] for kinds in (4, 3, 2, 1))
    places = scene.scenario.places
    taken: list[Bbox] = []
    ax.apply_aspect()
    for number in next(group for group in groups if len(group) <= _MOST_LABELS):
        label = ax.annotate(
            shortened(label_of(places[number])),
            tuple(scene.points[number]),
            xytext=(0, 0),
            textcoords="offset points",
            fontsize="small",
            parse_math=False,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            in_layout=False,
            zorder=8,
        )
        for (dy, vertical), (dx, horizontal) in product(((1, "bottom"), (-1, "top")), ((1, "left"), (-1, "right"))):
            label.set(position=(dx * _GAP, dy * _GAP), ha=horizontal, va=vertical)
            box = label.get_window_extent().padded(3)
            if ax.bbox.containsx(box.x0) and ax.bbox.containsx(box.x1) and not box.count_overlaps(taken):
                taken.append(box)
                break
        else:
            label.remove()
