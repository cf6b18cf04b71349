import numpy as np
import pytest
import scipy.sparse.csgraph
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.travel import dissection, min_plus


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(0, 90))
def test_dissection_agrees_with_dijkstra(seed, ends):
    """On a map with islands, one-way streets, streets of no length and nodes that share a spot."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 25, (300, 2)).astype(float)
    km = np.linalg.norm(points - points[:, None], axis=2)
    km[(km > 3) | (rng.random(km.shape) < 0.4)] = np.inf
    tail, head = np.nonzero(np.isfinite(km))
    sources, sinks = rng.integers(0, 300, ends), rng.integers(0, 300, 40)
    expected = scipy.sparse.csgraph.dijkstra(scipy.sparse.csgraph.csgraph_from_dense(km, null_value=np.inf))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dissection, "_SMALL_MAP", 12)
        found = dissection.weights_between(tail, head, km[tail, head], points, sources, sinks)
    assert found == pytest.approx(expected[np.ix_(sources, sinks)])


@pytest.mark.parametrize("shape", [(5, 3, 20), (20, 3, 7), (6, 1, 8), (7, 0, 9), (13, 5, 17), (197, 9, 25)])
def test_the_product_is_exact_at_every_edge_of_its_tiles(shape):
    (rows, inner, columns), rng = shape, np.random.default_rng(0)
    first, second, at_most = (
        np.where(rng.random(size) < 0.3, np.inf, rng.random(size))
        for size in ((rows, inner), (inner, columns), (rows, columns))
    )
    expected = (first[:, :, None] + second).min(axis=1, initial=np.inf)
    assert np.array_equal(min_plus.product(first, second), expected)
    assert np.array_equal(min_plus.product(first, second, at_most), np.minimum(expected, at_most))
