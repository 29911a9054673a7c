from concurrent.futures import ThreadPoolExecutor

import numpy as np

from owfgis.array.search.rings import sizing_for
from owfgis.array.search.searcher import Cooling, Searcher, build_net
from owfgis.progress import Deadline
from tests.array.farms import cables, farm, grid, plan_array


def test_a_pool_read_during_a_search_has_only_whole_groups():
    problem = plan_array(farm(grid(8, 6, 200), [(3500, -900)]), cables((80, 400)))[0].problem
    searcher = Searcher(problem, build_net(problem), sizing_for(problem), (0,))
    searcher.load(None)
    hot = Cooling(moves_per_turbine=20_000, hot=0.6, cold=0.4, harvest_below=1.0)
    with ThreadPoolExecutor(1) as thread:
        search, pools = thread.submit(searcher.cool, hot, Deadline()), []
        while not (pools and search.done()):
            pool = searcher.pooled()
            used = pool.slots >= 0
            ends = problem.links.ends[pool.links[used]]
            assert (used == (pool.links >= 0)).all()
            assert np.equal(ends, pool.slots[used][:, None]).any(axis=1).all()
            pools.append(len(pool.costs))
    assert len(searcher.pooled().costs) > 100


def test_a_loop_in_a_loaded_layout_is_left_out_where_feeders_have_no_route():
    """The changes of two threads, put together, can close a loop."""
    site = farm(grid(4, 1), [(-600, 0)])
    problem = plan_array(site, cables((40, 400)), max_link_m=1100)[0].problem
    searcher = Searcher(problem, build_net(problem), sizing_for(problem), (0,))
    searcher.load(problem.layout_from(np.array([4, 0, 3, 2])))
    slots = searcher.state.slots[:4]
    assert problem.links.ends[slots["link"]].tolist() == [[0, 4], [0, 1], [2, 4], [3, 4]]
    assert slots["parent"].tolist() == [4, 0, 4, 4]
