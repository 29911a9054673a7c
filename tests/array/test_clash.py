import numpy as np
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from owfgis.array.clash import clash_table, make_paths

SPACING, APPROACH = 40.0, 200.0


@settings(max_examples=200)
@given(seed=st.integers(0, 10**6), shared=st.booleans())
def test_clashes_agree_with_shapely(seed, shared):
    xy = np.random.default_rng(seed).uniform(0, 1000, (2, 3, 2))
    if shared:
        xy[1, 2] = xy[0, 2]
    lines = shapely.linestrings(xy)
    paths = make_paths(lines, np.array([[0, 2], [1, 2 if shared else 3]]), SPACING, APPROACH)
    found = clash_table(paths, np.arange(2), np.arange(2))
    node = shapely.Point(xy[0, 2])
    outside = shapely.difference(lines, node.buffer(APPROACH, quad_segs=256)) if shared else lines
    close = (shapely.distance(outside, lines[::-1]) < SPACING).any()
    meet = not shapely.intersection(*lines).difference(node.buffer(1e-6)).is_empty
    assert found[0, 1] == found[1, 0] == (close or meet)
