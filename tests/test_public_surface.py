from tests.public_surface import current, recorded


def test_nothing_public_is_lost_and_nothing_is_added_unawares():
    promised, offered = recorded(), current()
    assert not promised - offered, "programs rely on these: keep them working"
    assert not offered - promised, "if these are meant to stay: python -m tests.public_surface"
