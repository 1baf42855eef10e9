"""Reservations, and the pools that labels come from."""

import pytest

from ryu_tunable.network.ledger import Ledger
from ryu_tunable.network.pools import LinkPools, Pool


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


def test_links_that_have_shared_a_port_never_hold_the_same_label():
    pools = LinkPools(range(1, 11))
    labels = [pools[link].take() for _ in range(5) for link in ("1:4-2:4", "1:4-3:4")]
    assert sorted(labels) == list(range(1, 11))
    assert (pools["1:4-3:4"].free, pools["1:5-3:5"].free) == (0, 10)
