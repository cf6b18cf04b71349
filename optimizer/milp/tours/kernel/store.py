"""Keeping undominated labels."""

from typing import Any

from numba import njit

from optimizer.milp.tours.kernel.data import DRAFT, FULL, HALT, NONE, SPARE, USED, Store

# Nothing here allocates, and counting references to a tuple of arrays would cost more than the work.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
kernel = njit(**_OPTIONS)

_NOISE = 1e-10


@kernel
def draft_from(store: Store, parent: int) -> Any:
    """A copy of `parent` to change and then `offer`."""
    _copy(store, parent, DRAFT)
    draft = store.labels[DRAFT]
    draft.parent, draft.trip, draft.expanded = parent, NONE, False
    return draft


@kernel
def offer(store: Store, state: int) -> bool:
    """Keep the draft unless a label of that state is as good, and drop the labels that it beats."""
    labels, counters = store.labels, store.counters
    rival = store.heads[state]
    while rival != NONE:
        if _dominates(store, rival, DRAFT):
            return False
        rival = labels[rival].next
    _drop_dominated(store, state)
    kept = counters[SPARE]
    if kept != NONE:
        counters[SPARE] = labels[kept].next
    elif counters[USED] < len(labels):
        kept = counters[USED]
        counters[USED] += 1
    else:
        counters[HALT] = FULL
        return False
    _copy(store, DRAFT, kept)
    labels[kept].next = store.heads[state]
    store.heads[state] = kept
    return True


@kernel
def _drop_dominated(store: Store, state: int) -> None:
    labels = store.labels
    before, rival = NONE, store.heads[state]
    while rival != NONE:
        following = labels[rival].next
        if not _dominates(store, DRAFT, rival):
            before = rival
        else:
            if before == NONE:
                store.heads[state] = following
            else:
                labels[before].next = following
            if not labels[rival].expanded:  # no label descends from it, so its room can be used again
                labels[rival].next = store.counters[SPARE]
                store.counters[SPARE] = rival
        rival = following


@kernel
def _dominates(store: Store, first: int, second: int) -> bool:
    one, other = store.labels[first], store.labels[second]
    if one.cost > other.cost + _NOISE or one.ready > other.ready + _NOISE or one.latest < other.latest - _NOISE:
        return False
    if one.launch_ready > other.launch_ready + _NOISE:
        return False
    if one.lead > other.lead + _NOISE or one.launch_lead > other.launch_lead + _NOISE:
        return False
    for slot in range(store.uses.shape[1]):  # noqa: SIM110 (Numba compiles no generators)
        if store.uses[first, slot] > store.uses[second, slot]:
            return False
    return True


@kernel
def _copy(store: Store, source: int, target: int) -> None:
    store.labels[target] = store.labels[source]
    for slot in range(store.uses.shape[1]):
        store.uses[target, slot] = store.uses[source, slot]


@kernel
def start_service(label: Any, opens: float, closes: float, tolerance: float) -> bool:
    """Wait for the window. False if it is missed."""
    label.ready = max(label.ready, opens)
    label.latest = min(label.latest, closes - label.lead)
    return label.ready <= closes + tolerance


@kernel
def spend(label: Any, hours: float) -> None:
    label.lead += hours
    label.ready += hours
