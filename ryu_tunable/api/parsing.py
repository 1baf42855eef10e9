"""From the bytes of a request to a validated model, or to a 4xx that names the cause."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import IO, Any, TypeVar

import falcon
from pydantic import ValidationError

from ryu_tunable.api.bodies import BRANCHES
from ryu_tunable.api.fields import Body, shown
from ryu_tunable.api.problems import Problem, invalid

MAX_BODY = 1 << 20
#: With its chunks' sizes, extensions and trailers.
MAX_CHUNKED = 2 * MAX_BODY
MAX_CHUNKS = 65_536
MAX_DEPTH = 8
MAX_ERRORS = 10

Model = TypeVar("Model", bound=Body)


def body(request: falcon.Request, model: type[Model]) -> Model:
    document = _decode(_read(request))
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # No valid body is deep, so only an invalid one needs measuring.
        raise _too_deep() if _deeper_than(MAX_DEPTH, document) else _explain(error) from None


def query(request: falcon.Request, model: type[Model]) -> Model:
    try:
        return model.model_validate(request.params)
    except ValidationError as error:
        raise _explain(error) from None


def _check_media_type(request: falcon.Request) -> None:
    media_type = (request.content_type or "").partition(";")[0].strip().lower()
    if media_type in ("application/json", "application/merge-patch+json"):
        return
    # What `curl -d` sends. A web page can send this type too, but not under curl's name.
    plain_curl = (request.user_agent or "").startswith("curl/") and not request.get_header("Origin")
    if not (plain_curl and media_type == "application/x-www-form-urlencoded"):
        raise Problem(415, "send JSON, with the header Content-Type: application/json")


def _too_large(note: str = "") -> Problem:
    return Problem(413, f"the body is too large; the limit is {MAX_BODY:,} bytes{note}")


def _read(request: falcon.Request) -> bytes:
    length = request.content_length
    if length is not None and length > MAX_BODY:
        raise _too_large()
    _check_media_type(request)
    if (request.get_header("Content-Encoding") or "identity").lower() != "identity":
        raise Problem(415, "send the body uncompressed, with no Content-Encoding")
    try:
        if "chunked" in (request.get_header("Transfer-Encoding") or "").lower():
            return _read_chunks(request.stream)
        return request.stream.read(length) if length else b""
    except (OSError, ValueError):
        raise Problem(400, "the body did not arrive whole") from None


def _read_chunks(stream: Any) -> bytes:
    # Both servers decode from `rfile`, and would take a line of any length into memory.
    if hasattr(stream, "rfile"):
        stream.rfile = _Rationed(stream.rfile)
    data = bytearray()
    # In pieces, since cheroot copies all that it has gathered for each further chunk.
    while piece := stream.read(min(8192, MAX_BODY + 1 - len(data))):
        data += piece
        if len(data) > MAX_BODY:
            raise _too_large()
    for _ in getattr(stream, "read_trailer_lines", tuple)():  # eventlet has read them by now
        pass
    return bytes(data)


class _Rationed:
    """As much of a connection as one chunked body may take."""

    def __init__(self, connection: IO[bytes]) -> None:
        self._connection = connection
        self._left = MAX_CHUNKED
        self._lines = 0

    def read(self, size: int) -> bytes:
        if size > MAX_BODY:
            raise _too_large()
        return self._count(self._connection.read(size))

    def readline(self) -> bytes:
        line = self._count(self._connection.readline(self._left + 1))
        self._lines += bool(line.strip())  # a chunk's header or a trailer; each takes its time
        if self._lines > MAX_CHUNKS:
            raise _too_large(f", in at most {MAX_CHUNKS:,} chunks")
        return line

    def _count(self, data: bytes) -> bytes:
        self._left -= len(data)
        if self._left < 0:
            raise _too_large(f", and {MAX_CHUNKED:,} with its chunks' headers and trailers")
        return data


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                raise Problem(400, f"the field {shown(name)} is given twice", field=name[:200])
            seen.add(name)
    return members


def _integer(digits: str) -> int | float:
    # Converting thousands of digits takes quadratic time; a float is out of range just as well.
    return int(digits) if len(digits) < 30 else float(digits)


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_int=_integer)


def _decode(data: bytes) -> object:
    if not data.strip():
        raise Problem(400, "the body is empty; send a JSON object")
    try:
        return _DECODER.decode(data.decode(json.detect_encoding(data)))
    except UnicodeDecodeError as error:
        raise Problem(400, f"the body is not UTF-8: see byte {error.start}") from None
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise Problem(400, f"the body is not JSON: {error.msg} ({where})") from None
    except RecursionError:
        raise _too_deep() from None


def _too_deep() -> Problem:
    return Problem(400, f"the body is nested too deeply; the limit is {MAX_DEPTH} levels")


def _deeper_than(limit: int, document: object) -> bool:
    level = [document]
    for _ in range(limit):
        level = [
            child
            for parent in level
            if isinstance(parent, (dict, list))
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, (dict, list))
        ]
    return bool(level)


def _path(steps: Sequence[int | str]) -> str:
    parts = (f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps if s not in BRANCHES)
    return "".join(parts).removeprefix(".") or "body"


def _explain(error: ValidationError) -> Problem:
    found = error.errors(include_url=False, include_input=False)[:MAX_ERRORS]
    errors = []
    for detail in found:
        steps, context = list(detail["loc"]), detail.get("ctx", {})
        message = detail["msg"][:1].lower() + detail["msg"][1:]
        if detail["type"] == "field":
            steps.append(context["field"])
        elif detail["type"] == "value_error":
            message = str(context["error"])
        elif detail["type"] == "missing":
            message = "is required"
        errors.append((_path(steps), message))
    first = found[0]["loc"]
    if len(first) > 1 and first[0] == "connections":
        return invalid(errors, index=first[1])
    return invalid(errors)
