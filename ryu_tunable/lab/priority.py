"""Scheduling for the processes that stand in for hardware."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path


def favour(pid: int, niceness: int) -> None:
    """Put a new session's leader ahead of the machine's other work, where that is allowed."""
    with contextlib.suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, niceness)
    # Most kernels share the processor between sessions first, and only then heed a process's own.
    with contextlib.suppress(OSError):
        Path(f"/proc/{pid}/autogroup").write_text(str(niceness))
