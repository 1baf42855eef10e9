"""Reservations, and the pools that labels come from."""

import pytest

from ryu_tunable.network.ledger import Ledger, Pool


def test_a_holders_new_share_replaces_its_old_one():
    ledger = Ledger()
    ledger.hold("a", {"x": 5, "y": 5})
    ledger.hold("b", {"y": 2})
    ledger.hold("a", {"y": 7, "z": 7})
    assert ledger.reserved == {"y": 9, "z": 7}
    for holder in "aab":
        ledger.hold(holder, {})
    assert ledger.reserved == ledger.holders == {}


def test_a_released_number_is_the_last_to_be_given_out_again():
    pool = Pool(3)
    pool.release(pool.take())
    assert [pool.take() for _ in range(3)] == [2, 3, 1]
    with pytest.raises(OverflowError):
        pool.take()
