import gc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

SHARED = Path(__file__).parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # as the command line does: compiling makes millions of objects

# The first three files each compile another set of kernels, so no two workers compile the same.
# Then come tests that need none, and then the slowest, so that all workers end together.
FIRST = """array/test_constraints routing/test_commands studies/test_compare
    site equipment output verify wind samples solver qgis_plugin test_docs studies/test_sweep"""


def pytest_collection_modifyitems(items):
    starts = [f"tests/{start}" for start in FIRST.split()]

    def turn(item):
        return next(
            (n for n, start in enumerate(starts) if item.nodeid.startswith(start)), len(starts)
        )

    items.sort(key=turn)


@pytest.fixture(scope="session")
def shared():
    """The folder of real sites and the independent judge, which is not part of the project."""
    if not (SHARED / "sites").is_dir():
        pytest.skip("needs the real sites in ../shared")
    return SHARED
