import pytest

from tests.output.builders import hostile_design, small_design


@pytest.fixture(scope="session")
def design():
    return small_design()


@pytest.fixture(scope="session")
def hostile():
    return hostile_design()
