"""What either store has to write to bring an older state to the current format."""

from __future__ import annotations

import logging

from ryu_tunable.connections.records.migrations import migrate
from ryu_tunable.store.contract import Document, Key, State
from ryu_tunable.store.encoding import FORMAT, damaged, decode_document, encode_document

log = logging.getLogger(__name__)


def changes(old: State, place: object) -> dict[Key, Document | None]:
    """The records that differ in the current format; None for one that goes. `old` is kept."""
    texts = {key: encode_document(document) for key, document in old.records.items()}
    try:
        new = migrate({key: decode_document(text) for key, text in texts.items()}, old.format)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise damaged(place, f"a record is not of format {old.format} ({error!r})") from error
    found: dict[Key, Document | None] = {key: None for key in texts if key not in new}
    for key, document in new.items():
        if (text := encode_document(document)) != texts.get(key):
            found[key] = decode_document(text)
    return found


def announce(old: State, place: object) -> None:
    log.info(
        "upgraded %s from format %d to %d; `ryu-tunable store rollback` brings back the old state",
        place,
        old.format,
        FORMAT,
    )
