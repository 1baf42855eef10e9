"""Compiles the XDP program, once for each version of its source."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import platform
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ryu_tunable.eliminator.commands import run
from ryu_tunable.eliminator.errors import EliminatorError

SOURCE = Path(__file__).with_name("eliminator.c")
CACHE = Path("/var/cache/ryu-tunable")
NAME_PREFIX = "tunable_"
FLAGS = ("-target", "bpf", "-O2", "-g", "-Wall")


@functools.cache
def program_name() -> str:
    """What the kernel calls this version of the program. It keeps 15 characters."""
    digest = hashlib.sha256(SOURCE.read_bytes() + " ".join(FLAGS).encode()).hexdigest()
    return (NAME_PREFIX + digest)[:15]


@contextlib.contextmanager
def compiled(cache: Path = CACHE) -> Iterator[Path]:
    """The object file. It goes into the kernel, so a cache that others can write is not used."""
    name = f"{program_name()}.o"
    if not _prepare(cache):
        with tempfile.TemporaryDirectory() as scratch:
            yield _compile(Path(scratch, name))
        return
    cached = cache.resolve() / name
    if not (_guarded(cached) and cached.stat().st_size):
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            _compile(Path(scratch, name)).replace(cached)
    yield cached


def _prepare(cache: Path) -> bool:
    try:
        cache.mkdir(mode=0o755, parents=True, exist_ok=True)
    except OSError:
        return False
    real = cache.resolve()
    above = all(_guarded(parent, or_sticky=True) for parent in real.parents)
    return above and _guarded(real) and os.access(real, os.W_OK)


def _guarded(path: Path, or_sticky: bool = False) -> bool:
    """Whether nobody but root and this user can change what is there."""
    try:
        found = path.lstat()
    except OSError:
        return False
    shared = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    sticky = or_sticky and bool(found.st_mode & stat.S_ISVTX)
    return found.st_uid in (0, os.geteuid()) and (sticky or not shared)


def _compile(output: Path) -> Path:
    # Debian keeps <asm/types.h> in a directory that clang does not search for the BPF target.
    headers = f"/usr/include/{platform.machine()}-linux-gnu"
    name = f"-DPROGRAM_NAME={program_name()}"
    try:
        run("clang", *FLAGS, name, "-idirafter", headers, "-c", str(SOURCE), "-o", str(output))
    except EliminatorError as error:
        raise EliminatorError(
            f"cannot build the eliminator, which needs clang and libbpf-dev: {error}"
        ) from error
    output.chmod(0o644)
    return output
