"""The table of spare, against sums made afresh after every change."""

import random
from collections import Counter

import pytest

from ryu_tunable.dataplane.circuit import Branch
from ryu_tunable.network.ledger import Ledger
from ryu_tunable.network.spare import Failover, risks_of

LINKS, RISKS = "abcde", ["x", "y", 1, 2, ("group", "x")]


def loads(held, risk):
    """By link, with this risk failed."""
    total = Counter()
    for share, failovers in held.values():
        total.update(share)
        for failover in failovers:
            total.update(failover.load if risk in failover.risks else {})
    return total


def worst(held, risks=RISKS):
    return {link: max(loads(held, risk)[link] for risk in [None, *risks]) for link in LINKS}


def random_booking(chance):
    links = chance.sample(LINKS, chance.randint(0, 4))
    failovers = tuple(
        Failover(
            tuple(chance.sample(RISKS, chance.randint(1, 3))),
            dict.fromkeys(
                chance.sample(links, chance.randint(1, len(links))), chance.randint(1, 4)
            ),
        )
        for _ in range(chance.randint(0, 2) if links else 0)
    )
    return {link: chance.choice([0, 0, 3]) for link in links}, failovers


@pytest.mark.parametrize("seed", range(5))
def test_totals_and_snapshots_are_exact_and_a_snapshot_never_changes(seed):
    chance, ledger, held, taken = random.Random(seed), Ledger(), {}, []
    for _ in range(60):
        holder = chance.choice("pqrst")
        held[holder] = random_booking(chance)
        ledger.hold(holder, *held[holder])
        reserved, working = worst(held), loads(held, None)
        assert Counter(reserved) - Counter() == +Counter(ledger.reserved)
        assert Counter(reserved) - working == ledger.spare

        holder, risks = chance.choice("pqrst"), chance.sample(RISKS, 2)
        assert {link: ledger.needed(link, risks) for link in LINKS} == worst(held, risks)
        others = {name: booking for name, booking in held.items() if name != holder}
        before = worst(others)
        assert +Counter(ledger.released_by(holder)) == Counter(reserved) - Counter(before)
        after = worst(others | {"new": ({}, [Failover(risks, dict.fromkeys(LINKS, 2))])})
        taken.append((ledger.spare_without(holder), risks, [after[x] - before[x] for x in LINKS]))
    for holder in held:
        ledger.hold(holder, {})
    assert ledger.reserved == ledger.spare == ledger.spare_without().moved == {}
    for snapshot, risks, added in taken:
        assert snapshot.added(LINKS, risks, 2) == added


def test_a_branch_is_hit_by_its_links_its_inner_switches_and_each_group_once():
    branch = Branch((1, 2, 3), ("a", "b"), (), ())
    groups = {"a": ["duct"], "b": ["duct", "a"], "c": ["other"]}
    assert risks_of(branch, groups) == ("a", "b", 2, ("group", "duct"), ("group", "a"))
