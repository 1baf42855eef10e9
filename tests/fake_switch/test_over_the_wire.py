"""A real controller process against simulated switches, which decode its bytes on their own."""

import pytest

from tests.fake_switch.controller import RYU_MANAGER, SERVE, running
from tests.model.networks import THREE_WAYS, wired
from tests.model.wiring import SILENT


def connect(controller, source, target, **fields):
    body = {"source": source, "target": target, "bandwidth": 1, **fields}
    return controller.call("POST", "/connections", json=body)


def port(switch, number, vlan=None):
    return {"switch": switch, "port": number, **({"vlan": vlan} if vlan else {})}


@pytest.mark.parametrize("launcher", [SERVE, RYU_MANAGER])
def test_every_kind_of_rule_is_read_back_as_it_was_written(tmp_path, launcher):
    wiring = wired(f"{THREE_WAYS} 4-9", eliminators=[1, 4])
    with running(tmp_path, wiring, launcher=launcher) as (controller, switches):
        replies = [
            connect(controller, "192.0.2.1", "192.0.2.9", protection="1+1"),
            connect(controller, port(1, 3), port(9, 3), protection="hybrid"),
        ]
        # Enough flows that reading them back takes several messages.
        batch = [
            {"source": port(1, 2, vlan), "target": port(9, 2, vlan + 1), "bandwidth": 0.1}
            for vlan in range(1, 201)
        ]
        replies.append(controller.call("POST", "/connections/batch", json={"connections": batch}))
        assert [reply.status_code for reply in replies] == [201] * 3
        assert [at for at, _ in switches.send((1, 3)).delivered] == [(9, 3)]

        rules, sent = switches.rules(), [s.changes for s in switches.switches.values()]
        controller.restart()
        controller.wait_settled(wiring)
        assert [s.changes for s in switches.switches.values()] == sent

        switches.reconnect(4, wiped=True)
        controller.wait_until(lambda: switches.rules() == rules, "the wiped switch to be restored")
        assert not any(switch.errors for switch in switches.switches.values())


def test_rejections_silence_and_failures_reach_the_core(tmp_path):
    wiring = wired(THREE_WAYS)
    with running(tmp_path, wiring) as (controller, switches):
        empty = switches.rules()
        for upset in switches.reject_rules, switches.go_silent:
            upset(5)
            refusal = connect(controller, port(1, 3), port(4, 3))
            assert not refusal.ok and "s5" in refusal.json()["detail"]
            upset(5, False)
            controller.wait_until(lambda: switches.rules() == empty, "the rollback")
            controller.wait_settled(wiring)

        assert connect(controller, port(1, 3), port(4, 3)).status_code == 201
        switches.cut(wiring.link(2, 4), SILENT)
        switches.cut(wiring.link(3, 5))
        controller.wait_settled(wiring)
        assert [at for at, _ in switches.send((1, 3)).delivered] == [(4, 3)]


def test_a_periodic_read_mends_a_changed_rule_and_is_not_misled_by_counters(tmp_path):
    with running(tmp_path, wired("1-2"), config={"reconcile_interval": 1}) as (
        controller,
        switches,
    ):
        assert connect(controller, port(1, 3), port(2, 3)).status_code == 201
        rules, switch = switches.rules(), switches.switches[1]
        sent, reads = switch.changes, switch.table_reads
        controller.wait_until(
            lambda: switches.send((1, 3)) and switch.table_reads >= reads + 2, "two reads"
        )
        assert switch.changes == sent

        switches.misdirect(1, 3)
        controller.wait_until(lambda: switches.rules() == rules, "the rule to be mended")
        assert switch.changes == sent + 1
