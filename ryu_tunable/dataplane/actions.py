"""What a flow or a group does, as OpenFlow 1.3 bytes. Adding two lists of actions joins them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from struct import Struct, pack

from ryu_tunable.dataplane.matches import VLAN_FIELD, VLAN_PRESENT

IN_PORT = 0xFFFF_FFF8
CONTROLLER = 0xFFFF_FFFD

_OUTPUT, _PUSH_VLAN, _POP_VLAN, _GROUP, _SET_FIELD = 0, 17, 18, 22, 25
_WRITE_ACTIONS, _APPLY_ACTIONS, _METER = 3, 4, 6
_SOURCE_MAC_FIELD = 0x8000_0806
_WHOLE_FRAME = 0xFFFF
_NOTHING = 0xFFFF_FFFF

#: A type, a length and a number: the start of every action and instruction.
_HEAD = Struct("!HHI")
_LONG = Struct("!HHIH6x")
_SEND = Struct("!HHIH6xHHIH6x")
_BUCKET = Struct("!HHII4x")

POP_VLAN = _HEAD.pack(_POP_VLAN, 8, 0)
#: How the action that leads to a group starts, and how the instructions of a metered flow do.
TO_GROUP = pack("!HH", _GROUP, 8)
METERED = pack("!HH", _METER, 8)


def output(port: int) -> bytes:
    return _LONG.pack(_OUTPUT, 16, port, _WHOLE_FRAME)


def to_group(id: int) -> bytes:
    return _HEAD.pack(_GROUP, 8, id)


def push_vlan(ethertype: int) -> bytes:
    return _HEAD.pack(_PUSH_VLAN, 8, ethertype << 16)


def set_vlan(id: int) -> bytes:
    return _LONG.pack(_SET_FIELD, 16, VLAN_FIELD, id | VLAN_PRESENT)


def set_source_mac(mac: int) -> bytes:
    return _HEAD.pack(_SET_FIELD, 16, _SOURCE_MAC_FIELD) + mac.to_bytes(6, "big") + bytes(2)


def send(label: int, port: int) -> bytes:
    """`set_vlan` and then `output`, in one call: most rules do just this."""
    return _SEND.pack(
        _SET_FIELD, 16, VLAN_FIELD, label | VLAN_PRESENT, _OUTPUT, 16, port, _WHOLE_FRAME
    )


def instructions(actions: bytes, meter: int | None = None) -> bytes:
    """The meter applies first, then the actions in order. No action means drop."""
    applied = actions and _HEAD.pack(_APPLY_ACTIONS, 8 + len(actions), 0) + actions
    return applied if meter is None else _HEAD.pack(_METER, 8, meter) + applied


def bucket(actions: bytes, watch_port: int = _NOTHING) -> bytes:
    """An action *set*: pop, push, set, then group or output, whatever the order here."""
    return _BUCKET.pack(_BUCKET.size + len(actions), 0, watch_port, _NOTHING) + actions


def _split(data: bytes, length_at: int, least: int) -> Iterator[bytes]:
    """A switch may report anything, so a length that is too short is stretched to the `least`."""
    while data:
        length = max(int.from_bytes(data[length_at : length_at + 2], "big"), least)
        yield data[:length].ljust(least, b"\0")
        data = data[length:]


def _normal_action(action: bytes) -> bytes:
    kind, _, value = _HEAD.unpack_from(action)
    if kind == _OUTPUT:
        return output(value)
    if kind == _SET_FIELD and value == VLAN_FIELD:
        return set_vlan(int.from_bytes(action[8:10], "big"))
    if kind == _PUSH_VLAN:
        return push_vlan(value >> 16)
    return POP_VLAN if kind == _POP_VLAN else action


def _normal_actions(data: bytes) -> bytes:
    return b"".join(map(_normal_action, _split(data, 2, _HEAD.size)))


def normal_instructions(data: bytes) -> bytes:
    """The same instructions as we would write them, followed by any that we never would."""
    actions, meter, others = b"", None, b""
    for instruction in _split(data, 2, _HEAD.size):
        kind, _, value = _HEAD.unpack_from(instruction)
        if kind == _METER:
            meter = value
        elif kind == _APPLY_ACTIONS:
            actions += _normal_actions(instruction[_HEAD.size :])
        else:
            others += instruction
    return instructions(actions, meter) + others


def normal_buckets(data: bytes) -> bytes:
    return b"".join(
        bucket(_normal_actions(item[_BUCKET.size :]), _BUCKET.unpack_from(item)[2])
        for item in _split(data, 0, _BUCKET.size)
    )


def renumbered_actions(data: bytes, group_id: Callable[[int], int]) -> bytes:
    """Only for what we wrote, where a group can only come last."""
    if data[-8:-4] != TO_GROUP:
        return data
    return data[:-8] + to_group(group_id(int.from_bytes(data[-4:], "big")))


def renumbered_buckets(data: bytes, group_id: Callable[[int], int]) -> bytes:
    return b"".join(renumbered_actions(item, group_id) for item in _split(data, 0, _BUCKET.size))


def _groups_in(data: bytes) -> list[tuple[str, int]]:
    heads = map(_HEAD.unpack_from, _split(data, 2, _HEAD.size))
    return [("group", value) for kind, _, value in heads if kind == _GROUP]


def instruction_references(data: bytes) -> list[tuple[str, int]]:
    found = []
    for instruction in _split(data, 2, _HEAD.size):
        kind, _, value = _HEAD.unpack_from(instruction)
        if kind == _METER:
            found.append(("meter", value))
        elif kind in (_WRITE_ACTIONS, _APPLY_ACTIONS):
            found += _groups_in(instruction[_HEAD.size :])
    return found


def bucket_references(data: bytes) -> list[tuple[str, int]]:
    buckets = _split(data, 0, _BUCKET.size)
    return [key for item in buckets for key in _groups_in(item[_BUCKET.size :])]


def _action_text(action: bytes) -> str:
    kind, _, value = _HEAD.unpack_from(action)
    if kind == _OUTPUT:
        return {IN_PORT: "IN_PORT", CONTROLLER: "CONTROLLER"}.get(value, f"output:{value}")
    if kind == _SET_FIELD and value == VLAN_FIELD:
        return f"set_vlan:{int.from_bytes(action[8:10], 'big') & ~VLAN_PRESENT}"
    if kind == _SET_FIELD and value == _SOURCE_MAC_FIELD:
        return f"set_eth_src:{action[8:14].hex(':')}"
    if kind == _PUSH_VLAN:
        return f"push_vlan:{value >> 16:#06x}"
    if kind == _GROUP:
        return f"group:{value}"
    return "pop_vlan" if kind == _POP_VLAN else f"action_{kind}:0x{action[4:].hex()}"


def _actions_text(data: bytes) -> str:
    return ",".join(map(_action_text, _split(data, 2, _HEAD.size))) or "drop"


def instructions_text(data: bytes) -> str:
    words = []
    for instruction in _split(data, 2, _HEAD.size):
        kind, _, value = _HEAD.unpack_from(instruction)
        if kind == _APPLY_ACTIONS:
            words.append(_actions_text(instruction[_HEAD.size :]))
        elif kind == _METER:
            words.append(f"meter:{value}")
        else:
            words.append(f"instruction_{kind}:0x{instruction[4:].hex()}")
    return ",".join(words) or "drop"


def buckets_text(data: bytes) -> list[str]:
    texts = []
    for item in _split(data, 0, _BUCKET.size):
        port = _BUCKET.unpack_from(item)[2]
        watch = "" if port == _NOTHING else f"watch_port:{port},"
        texts.append(f"bucket={watch}actions={_actions_text(item[_BUCKET.size :])}")
    return texts
