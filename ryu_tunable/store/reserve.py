"""Disk space set aside, so that a full disk still lets connections be deleted and repaired."""

from __future__ import annotations

import errno
import os
import shutil
from pathlib import Path

_MOST = 4 << 20


class Reserve:
    def __init__(self, path: Path) -> None:
        self.size = min(_MOST, shutil.disk_usage(path.parent).total // 8)
        self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)

    @property
    def left(self) -> int:
        return os.fstat(self._file).st_size

    def refill(self) -> bool:
        """Whether the reserve is whole, after taking back what was spent."""
        if self.left < self.size:
            try:
                os.posix_fallocate(self._file, 0, self.size)
            except OSError as error:
                # A file system that cannot set space aside has to do without a reserve.
                return error.errno not in (errno.ENOSPC, errno.EDQUOT)
        return True

    def spend(self, size: int) -> bool:
        """Free up to `size` bytes; False if none were left."""
        left = self.left
        os.ftruncate(self._file, max(0, left - size))
        return left > 0

    def close(self) -> None:
        os.close(self._file)
