"""Runs the system's tools, and turns their failures into errors that name the cause."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Mapping

from ryu_tunable.eliminator.errors import EliminatorError

TIMEOUT = 120
PACKAGES = {"ip": "iproute2", "ovs-vsctl": "openvswitch-switch"}


def require_root() -> None:
    if os.geteuid() != 0:
        raise EliminatorError("only root can attach, detach or read an eliminator: use sudo")


def run(tool: str, *arguments: str, env: Mapping[str, str] | None = None) -> str:
    """The tool's standard output."""
    search = os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/sbin", "/sbin"])
    path = shutil.which(tool, path=search)
    if path is None:
        raise EliminatorError(f"{tool} is missing: install the package {PACKAGES.get(tool, tool)}")
    try:
        done = subprocess.run(
            [path, *arguments],
            env=env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=TIMEOUT,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise EliminatorError(f"{tool} did not run to its end: {error}") from error
    if done.returncode != 0:
        # The kernel's verifier can print thousands of lines; the verdict is at the end.
        cause = "; ".join(done.stderr.strip().splitlines()[-6:]) or f"status {done.returncode}"
        raise EliminatorError(f"{tool}: {cause.removeprefix(f'{tool}: ')}")
    return done.stdout
