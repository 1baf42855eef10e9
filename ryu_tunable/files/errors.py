"""The error that every reader raises."""

from __future__ import annotations


class FileError(ValueError):
    """A file cannot be read. The message has the file, the line where known, and the cause."""

    def __init__(self, cause: str, line: int | None = None, source: str | None = None) -> None:
        place = ", ".join(filter(None, (source, f"line {line}" if line else None)))
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause = cause
        self.line = line
