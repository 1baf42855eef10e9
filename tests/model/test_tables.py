"""The model is the oracle of other tests, so it is held to the specification here."""

import pytest

from ryu_tunable.dataplane.actions import IN_PORT
from ryu_tunable.dataplane.matches import CUSTOMER_TAG, IPV4, SERVICE_TAG
from ryu_tunable.dataplane.rules import ADD, DELETE, MODIFY, Meter, Step
from tests.model.frames import Frame, Tag
from tests.model.rules import (
    ALL,
    FAST_FAILOVER,
    GROUP,
    OUTPUT,
    POP_VLAN,
    PUSH_VLAN,
    SET_VLAN,
    Action,
    Bucket,
    Flow,
    Group,
    Match,
)
from tests.model.tables import Rejected, Tables, Undefined

PLAIN = Frame()


def out(port):
    return Action(OUTPUT, port)


def through(group):
    return [group, Flow(1, Match(1), (Action(GROUP, group.id),))]


def outputs(rules, frame=PLAIN, dead=()):
    return Tables(rules).process(1, frame, lambda port: port not in dead).outputs


def test_the_highest_priority_wins_and_a_tie_is_undefined():
    low, high = Flow(1, Match(), (out(2),)), Flow(2, Match(1), (out(3),))
    assert outputs([low, high]) == [(3, PLAIN)]
    with pytest.raises(Undefined):
        outputs([low._replace(priority=2), high])


def test_only_in_port_sends_a_frame_back():
    assert outputs([Flow(1, Match(1), (out(1),))]) == []
    assert outputs([Flow(1, Match(1), (out(IN_PORT),))]) == [(1, PLAIN)]


def test_fast_failover_runs_the_first_live_bucket_even_if_it_is_empty():
    rules = through(Group(7, FAST_FAILOVER, (Bucket((), 2), Bucket((out(3),), 3))))
    assert outputs(rules) == []
    assert outputs(rules, dead={2}) == [(3, PLAIN)]
    assert outputs(rules, dead={2, 3}) == []


def test_a_bucket_is_an_action_set_that_works_on_its_own_copy():
    jumbled = out(4), out(2), Action(SET_VLAN, 9), Action(PUSH_VLAN, SERVICE_TAG)
    rules = through(Group(7, ALL, (Bucket(jumbled), Bucket((out(3),)))))
    assert outputs(rules) == [(2, Frame((Tag(SERVICE_TAG, 9),))), (3, PLAIN)]


def test_what_lies_under_the_outer_tag_is_out_of_sight():
    frame = Frame((Tag(SERVICE_TAG, 5), Tag(CUSTOMER_TAG, 6)), IPV4, 1, 2)
    assert outputs([Flow(1, Match(1, 5, IPV4), (out(2),))], frame) == []
    with pytest.raises(Undefined):
        outputs([Flow(1, Match(1, 5), (Action(POP_VLAN), Action(SET_VLAN, 7)))], frame)


@pytest.mark.parametrize(
    "step",
    [
        Step(ADD, Flow(1, Match(2), (Action(GROUP, 9),))),
        Step(ADD, Flow(1, Match(2), (), meter=9)),
        Step(ADD, Flow(1, Match(2), (Action(POP_VLAN),))),
        Step(ADD, Group(1, ALL, ())),
        Step(ADD, Meter(1, 5, 5)),
        Step(MODIFY, Group(9, ALL, ())),
        Step(MODIFY, Meter(9, 5, 5)),
        Step(MODIFY, Group(1, ALL, (Bucket((Action(GROUP, 2),)),))),
        Step(DELETE, Group(1, ALL, ())),
    ],
)
def test_a_rejected_step_changes_nothing(step):
    rules = {Group(1, ALL, ()), Group(2, ALL, (Bucket((Action(GROUP, 1),)),)), Meter(1, 1, 1)}
    tables = Tables(rules)
    with pytest.raises(Rejected):
        tables.apply(step)
    assert tables.rules() == rules


@pytest.mark.parametrize("rule", [Group(1, ALL, ()), Meter(1, 1, 1)])
def test_a_group_or_meter_takes_its_flows_with_it(rule):
    user, other = Flow(1, Match(1), (Action(GROUP, 1),), meter=1), Flow(1, Match(2), ())
    tables = Tables([Group(1, ALL, ()), Meter(1, 1, 1), user, other])
    assert tables.apply(Step(DELETE, rule)) == [user]
    assert tables.flows == [other]
