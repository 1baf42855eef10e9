"""How a record is spelt in either store."""

from __future__ import annotations

import json
from urllib.parse import quote, unquote

from ryu_tunable.store.contract import Document, Key, StoreError

#: Covers the tables, the layout in etcd and the documents in both. When an older release
#: would misread what a newer one writes, raise it and add a step to `records/migrations.py`.
FORMAT = 2

_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def encode_key(key: Key) -> str:
    """`kind/id` in ASCII, whatever text the two hold."""
    return "/".join(quote(part, safe=":", errors="surrogatepass") for part in key)


def decode_key(text: str) -> Key:
    kind, name = text.split("/")
    return unquote(kind, errors="surrogatepass"), unquote(name, errors="surrogatepass")


def encode_document(document: Document) -> str:
    return _to_json(document)


def decode_document(text: str | bytes) -> Document:
    document = json.loads(text)
    if not isinstance(document, dict):
        raise ValueError("a record is not a JSON object")
    return document


def check_format(found: int, place: object) -> None:
    if found > FORMAT:
        raise StoreError(
            f"{place} has format {found}, written by a newer ryu-tunable; this one reads format "
            f"{FORMAT}. It was left untouched: upgrade, or stop every controller and put an older "
            "backup in its place with `ryu-tunable store restore --replace`"
        )
    if found < 1:
        raise damaged(place, f"its format number is {found}")


def damaged(place: object, cause: object) -> StoreError:
    return StoreError(
        f"{place} is damaged: {cause}. It was left untouched: "
        "`ryu-tunable store restore --replace` puts a backup in its place"
    )
