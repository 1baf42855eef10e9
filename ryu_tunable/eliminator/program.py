"""Reads the name and the counters of a program in the kernel, through libbpf."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
from collections.abc import Iterator
from dataclasses import dataclass, fields

from ryu_tunable.eliminator.errors import EliminatorError

MOST_MAPS = 64


@dataclass(frozen=True)
class Counters:
    """Frames since the program was loaded, in the order of `enum outcome` in eliminator.c."""

    numbered: int = 0
    passed: int = 0
    duplicates: int = 0
    out_of_window: int = 0
    resets: int = 0  # passed frames that started a stream afresh
    malformed: int = 0
    probes: int = 0


class _ProgramInfo(ctypes.Structure):
    """The start of the kernel's `struct bpf_prog_info`."""

    _fields_ = (
        ("unused", ctypes.c_uint32 * 13),
        ("map_count", ctypes.c_uint32),
        ("map_ids", ctypes.c_uint64),
        ("name", ctypes.c_char * 16),
    )


class _MapInfo(ctypes.Structure):
    """The start of the kernel's `struct bpf_map_info`."""

    _fields_ = (("unused", ctypes.c_uint32 * 6), ("name", ctypes.c_char * 16))


def name_of(program_id: int) -> str:
    info = _ProgramInfo()
    with _opened("prog", program_id, info):
        return str(info.name.decode())


def counters_of(program_id: int) -> Counters:
    map_ids = (ctypes.c_uint32 * MOST_MAPS)()
    program = _ProgramInfo(map_count=MOST_MAPS, map_ids=ctypes.addressof(map_ids))
    with _opened("prog", program_id, program):
        for map_id in map_ids[: program.map_count]:
            info = _MapInfo()
            with _opened("map", map_id, info) as descriptor:
                if info.name == b"counters":
                    return Counters(*(_total(descriptor, i) for i in range(len(fields(Counters)))))
    raise EliminatorError(f"XDP program {program_id} has no counters")


def _total(descriptor: int, index: int) -> int:
    per_cpu = (ctypes.c_uint64 * _call("libbpf_num_possible_cpus"))()
    _call("bpf_map_lookup_elem", descriptor, ctypes.byref(ctypes.c_uint32(index)), per_cpu)
    return sum(per_cpu)


@contextlib.contextmanager
def _opened(kind: str, object_id: int, info: ctypes.Structure) -> Iterator[int]:
    """A descriptor of the program or map, with `info` filled in."""
    descriptor = _call(f"bpf_{kind}_get_fd_by_id", object_id)
    try:
        size = ctypes.c_uint32(ctypes.sizeof(info))
        _call("bpf_obj_get_info_by_fd", descriptor, ctypes.byref(info), ctypes.byref(size))
        yield descriptor
    finally:
        os.close(descriptor)


def _call(function: str, *arguments: object) -> int:
    result: int = getattr(_libbpf(), function)(*arguments)
    if result < 0:
        raise EliminatorError(f"cannot read the XDP program: {os.strerror(ctypes.get_errno())}")
    return result


@functools.cache
def _libbpf() -> ctypes.CDLL:
    for name in ("libbpf.so.1", "libbpf.so.0"):
        with contextlib.suppress(OSError):
            return ctypes.CDLL(name, use_errno=True)
    raise EliminatorError("libbpf is missing: install the package libbpf-dev")
