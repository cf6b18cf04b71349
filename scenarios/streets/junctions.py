"""Lines drawn in a GIS often meet without sharing a point. This gives them one."""

import numpy as np
import shapely

from scenarios.travel.base import Floats
from scenarios.travel.obstacles import Ints, cross, segments

_KM_PER_DEGREE = 111.2
_NEAR_MISS = 0.0005  # km
_JUNCTIONS_PER_BRIDGE = 10


def join_lines(lines: np.ndarray, levels: list[str]) -> tuple[np.ndarray, list[str]]:
    """The lines, in degrees, with a shared point wherever they meet; and notes on what was done."""
    degrees, line = shapely.get_coordinates(lines, return_index=True)
    drawing = _Drawing(degrees, line)
    ends, crossings = drawing.loose_ends(), drawing.crossings(np.unique(levels, return_inverse=True)[1])
    notes = [f"Streets: joined {len(ends[0])} loose ends to lines within 0.5 m of them."] if len(ends[0]) else []
    additions, count = [ends], len(crossings[0]) // 2
    # Where nearly all junctions are drawn as such, the few other crossings are bridges.
    if count * _JUNCTIONS_PER_BRIDGE > drawing.junctions:
        additions.append(crossings)
        notes.append(f"Streets: took {count} crossings as junctions. Mark bridges in a column named 'bridge'.")
    elif count:
        notes.append(f"Streets: took {count} crossings without a shared point as bridges.")
    after, share, points = (np.concatenate(column) for column in zip(*additions, strict=True))
    order = np.lexsort((share, after))
    at = after[order] + 1
    return shapely.linestrings(np.insert(degrees, at, points[order], 0), indices=np.insert(line, at, line[at])), notes


class _Drawing:
    """Its finds are the point after which to insert, the share of the way to the next point, and the new point."""

    def __init__(self, degrees: Floats, line: Ints) -> None:
        self._degrees, self._line = degrees, line
        self._points = degrees * _KM_PER_DEGREE * (np.cos(np.radians(degrees[:, 1].mean())), 1)
        self._node = number_points(degrees)[1]
        self._first = np.flatnonzero((line[1:] == line[:-1]) & (self._node[1:] != self._node[:-1]))
        self._ends = self._node[np.column_stack([self._first, self._first + 1])]
        self._degree = np.bincount(self._ends.ravel(), minlength=len(degrees))
        self.junctions = int((self._degree > 2).sum())
        self._index = shapely.STRtree(segments(self._points[self._first], self._points[self._first + 1]))

    def loose_ends(self) -> tuple[Ints, Floats, Floats]:
        loose = np.flatnonzero(self._degree[self._node] == 1)
        spots = shapely.points(self._points[loose])
        end, segment = self._index.query(spots, predicate="dwithin", distance=_NEAR_MISS)
        elsewhere = self._line[loose[end]] != self._line[self._first[segment]]
        end, segment = end[elsewhere], segment[elsewhere]
        order = np.lexsort((shapely.distance(spots[end], self._index.geometries[segment]), end))
        nearest = order[np.diff(end[order], prepend=-1) > 0]
        end, segment = end[nearest], segment[nearest]
        share = shapely.line_locate_point(self._index.geometries[segment], spots[end], normalized=True)
        return self._first[segment], share, self._degrees[loose[end]]

    def crossings(self, levels: Ints) -> tuple[Ints, Floats, Floats]:
        one, other = self._index.query(self._index.geometries)
        apart = (one < other) & (self._ends[one][:, :, None] != self._ends[other][:, None, :]).all(axis=(1, 2))
        one, other = self._first[one[apart]], self._first[other[apart]]
        step, other_step = (self._degrees[first + 1] - self._degrees[first] for first in (one, other))
        gap = self._degrees[other] - self._degrees[one]
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.array([cross(gap, other_step), cross(gap, step)]) / cross(step, other_step)
        meet = ((shares >= 0) & (shares <= 1)).all(axis=0) & (levels[self._line[one]] == levels[self._line[other]])
        points = self._degrees[one[meet]] + shares[0, meet, None] * step[meet]
        return np.append(one[meet], other[meet]), shares[:, meet].ravel(), np.vstack([points, points])


def number_points(degrees: Floats) -> tuple[Floats, Ints]:
    """The distinct points, to a tenth of a millimetre, and the number of each given point among them."""
    distinct, numbers = np.unique(degrees.round(9) @ (1, 1j), return_inverse=True)
    return np.column_stack([distinct.real, distinct.imag]), numbers
