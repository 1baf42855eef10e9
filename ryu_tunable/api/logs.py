"""The log's two formats, and the audit line."""

from __future__ import annotations

import json
import logging
import re
from collections.abc import Mapping

from ryu_tunable.api import render
from ryu_tunable.settings import Settings

_audit = logging.getLogger("ryu_tunable.audit")
_BARE = re.compile(r"[\w.:,/+-]+", re.ASCII)


class TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return f"{render.time(record.created)} {record.levelname} {record.name} {record.message}"


class JsonFormatter(logging.Formatter):
    """One object a line, with the members of a record's `fields` beside the message."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": render.time(record.created),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def configure(settings: Settings) -> None:
    """Set the format. Under ryu-manager, its handlers and its level stay."""
    root = logging.getLogger()
    if not root.handlers:
        root.addHandler(logging.StreamHandler())
        root.setLevel(logging.INFO)
    for handler in root.handlers:
        if settings.log_format == "json":
            handler.setFormatter(JsonFormatter())
        elif handler.formatter is None:
            handler.setFormatter(TextFormatter())
    _audit.setLevel(logging.INFO)


def audit(fields: Mapping[str, object]) -> None:
    """Log a change as name=value pairs. A caller's text is quoted, so it cannot forge a line."""
    if _audit.isEnabledFor(logging.INFO):
        pairs = " ".join(f"{name}={_quoted(value)}" for name, value in fields.items())
        _audit.info("audit %s", pairs, extra={"fields": fields})


def _quoted(value: object) -> str:
    if isinstance(value, str) and _BARE.fullmatch(value):
        return value
    return json.dumps(value, separators=(",", ":"))
