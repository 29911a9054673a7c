from types import SimpleNamespace

import numba

import owfgis.kernel_cache  # noqa: F401 (it stops the clock while numba compiles)
from owfgis import progress


def test_a_deadline_ends_its_parts_but_not_its_whole():
    whole = progress.Deadline()
    first, second = whole.share(0.5), whole.untimed()
    first.cancel()
    assert (first.passed, second.passed, whole.passed) == (True, False, False)
    whole.cancel()
    assert second.passed


def test_compiling_costs_a_deadline_nothing(monkeypatch):
    wall = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: wall.seconds))
    monkeypatch.setattr(progress.CLOCK, "_lost_s", 0.0)

    def slow_to_compile():
        pass

    @numba.extending.overload(slow_to_compile)
    def _():
        wall.seconds += 100
        return lambda: None

    deadline = progress.Deadline(30)
    wall.seconds += 4
    numba.njit(lambda: slow_to_compile())()
    wall.seconds += 1
    assert wall.seconds > 100
    assert deadline.left == 25
