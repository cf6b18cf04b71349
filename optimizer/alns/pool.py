"""The hub trips that a search has come across."""

from array import array
from collections.abc import Iterator, Sequence

from optimizer.alns.kernel.tokens import DISPATCH_MARK, STOP_MARK

_MOST_PLANS = 1500


class Pool:
    """Holds an even sample of whole plans, and takes them apart only when asked: adding must cost next to nothing."""

    def __init__(self) -> None:
        self._plans: list[Sequence[int]] = []
        self._every, self._added = 1, 0

    def add(self, tokens: list[int]) -> None:
        self._added += 1
        if self._added % self._every == 0:
            self._plans.append(array("i", tokens))  # a ninth of the memory of a list
        if len(self._plans) > 2 * _MOST_PLANS:
            self._plans, self._every = self._plans[::2], 2 * self._every

    def hub_trips(self) -> set[tuple[int, tuple[int, ...]]]:
        """Each as its hub and its customers."""
        return {(hub, trip) for tokens in self._plans for _, hub, trip in hub_trips_in(tokens)}


def hub_trips_in(tokens: Sequence[int]) -> Iterator[tuple[int, int, tuple[int, ...]]]:
    """For each hub trip: the position of its stop's mark, its hub and its customers."""
    marks = [position for position, token in enumerate(tokens) if token < 0]
    stop = 0
    for mark, following in zip(marks, [*marks[1:], len(tokens)], strict=False):
        if tokens[mark] == STOP_MARK:
            stop = mark
        elif tokens[mark] == DISPATCH_MARK:
            yield stop, tokens[stop + 1], tuple(tokens[mark + 1 : following])
