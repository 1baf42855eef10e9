"""The frames that the controller sends and reads: signed LLDP probes and path checks."""

from __future__ import annotations

import hmac
import secrets
from functools import lru_cache
from struct import pack, unpack_from

from ryu_tunable.dataplane.matches import CUSTOMER_TAG, LLDP, SERVICE_TAG
from ryu_tunable.dataplane.messages import (
    CHECK_ETHERTYPE,
    FULL_SIZE,
    MARKED_MAC,
    PROBE_MAC,
    REFLECTED_MAC,
    TO_REFLECT_MAC,
    CheckSeen,
    EchoSeen,
    HostSeen,
    ProbeSeen,
)
from ryu_tunable.network.ports import Port
from ryu_tunable.openflow.framework import ethernet, lldp, packet
from ryu_tunable.openflow.neighbours import read_host

SOURCE_MAC = PROBE_MAC.to_bytes(6, "big").hex(":")
SOURCE_PREFIX = PROBE_MAC.to_bytes(6, "big")[:5]
#: An echo goes to LLDP's second address, which the rules of `ryu.topology` leave alone.
_ECHO_ADDRESSES = bytes.fromhex("0180c2000003") + TO_REFLECT_MAC.to_bytes(6, "big")
_HEADER_SIZE = 14
#: A probe older than this many seconds may be a replay, so it makes no link. But it may also have
#: waited for a busy controller, so for a while longer it still shows that a link has not failed.
FRESH_FOR = 2.0
LATE_FOR = 20.0

_SIGNATURE_SIZE = 16
#: The signed proof: switch, port and time of sending. It sits just before the closing TLV.
_PROOF = "!QId"
_PROOF_SIZE = 20
_TRAILER_SIZE = _PROOF_SIZE + _SIGNATURE_SIZE + 2


def _serialized(*layers: object) -> bytes:
    frame = packet.Packet()
    for layer in layers:
        frame.add_protocol(layer)
    frame.serialize()
    return bytes(frame.data)


@lru_cache(maxsize=65_536)
def _probe_head(origin: Port) -> bytes:
    chassis, port = f"tunable:{origin.switch:016x}", f"{origin.number:010d}"
    blank = bytes(_PROOF_SIZE + _SIGNATURE_SIZE)
    fields = [
        lldp.ChassisID(subtype=lldp.ChassisID.SUB_LOCALLY_ASSIGNED, chassis_id=chassis.encode()),
        lldp.PortID(subtype=lldp.PortID.SUB_LOCALLY_ASSIGNED, port_id=port.encode()),
        lldp.TTL(ttl=120),
        lldp.OrganizationallySpecific(oui=SOURCE_PREFIX[:3], subtype=1, info=blank),
        lldp.End(),
    ]
    header = ethernet.ethernet(lldp.LLDP_MAC_NEAREST_BRIDGE, SOURCE_MAC, LLDP)
    return _serialized(header, lldp.lldp(fields))[:-_TRAILER_SIZE]


class Probes:
    """The key never leaves the process, so only this controller's own probes are believed."""

    def __init__(self) -> None:
        self._keyed = hmac.new(secrets.token_bytes(32), digestmod="sha256")
        self._head_size = len(_probe_head(Port(0, 0)))

    def _sign(self, signed: bytes) -> bytes:
        """The source address is left out, since an eliminator or a reflection changes it."""
        # `hmac.digest` would let go of the interpreter, and then wait a millisecond to get it back.
        signature = self._keyed.copy()
        signature.update(signed[:6] + signed[12:])
        return signature.digest()[:_SIGNATURE_SIZE]

    def make(self, origin: Port, now: float) -> bytes:
        return self._finish(_probe_head(origin), origin, now)

    def make_echo(self, origin: Port, now: float, size: int) -> bytes:
        head = _ECHO_ADDRESSES + _probe_head(origin)[12:]
        return self._finish(head, origin, now).ljust(_HEADER_SIZE + size, b"\0")

    def _finish(self, head: bytes, origin: Port, now: float) -> bytes:
        signed = head + pack(_PROOF, *origin, now)
        return signed + self._sign(signed) + bytes(2)

    def read(self, arrival: Port, frame: bytes, now: float) -> ProbeSeen | EchoSeen | None:
        end = self._head_size + _PROOF_SIZE
        if not hmac.compare_digest(frame[end : end + _SIGNATURE_SIZE], self._sign(frame[:end])):
            return None
        switch, port, sent = unpack_from(_PROOF, frame, self._head_size)
        if not 0 <= now - sent <= LATE_FOR:
            return None
        origin, source = Port(switch, port), int.from_bytes(frame[6:12], "big")
        if frame[:6] == _ECHO_ADDRESSES[:6]:
            return EchoSeen(*arrival, origin, source == REFLECTED_MAC, len(frame) - _HEADER_SIZE)
        return ProbeSeen(*arrival, origin, source == MARKED_MAC, now - sent > FRESH_FOR, now - sent)


def is_probe(frame: bytes) -> bool:
    """Whether the frame claims to be one of ours."""
    return frame[6:11] == SOURCE_PREFIX and frame[12:14] == LLDP.to_bytes(2, "big")


def is_for_us_alone(frame: bytes) -> bool:
    """A host's answer to our question. Another app would flood it, and learn nothing."""
    return frame[:5] == SOURCE_PREFIX


#: It has two tags, and goes from the controller to the controller.
TAG_TEST = 2 * (SOURCE_PREFIX + b"\xfe")
TAG_TEST += pack("!5H46x", CUSTOMER_TAG, 1, CUSTOMER_TAG, 2, CHECK_ETHERTYPE)


def tags_kept(frame: bytes) -> bool | None:
    """For `TAG_TEST`, whether all of it is there behind the tag that was pushed. Else None."""
    return frame[16:] == TAG_TEST[12:] if frame[:12] == TAG_TEST[:12] else None


def read(arrival: Port, frame: bytes) -> HostSeen | CheckSeen | None:
    """What a frame other than a probe tells, if anything."""
    if len(frame) < 34:
        return None
    eth_type, tag, inner_type = unpack_from("!HHH", frame, 12)
    if eth_type in (SERVICE_TAG, CUSTOMER_TAG) and inner_type == CHECK_ETHERTYPE:
        source_mac, target_mac = (int.from_bytes(frame[at : at + 6], "big") for at in (6, 0))
        return CheckSeen(*arrival, tag & 0xFFF, source_mac, target_mac, len(frame) > FULL_SIZE)
    return read_host(arrival, frame)
