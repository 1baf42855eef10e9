"""Bytes to text, however an editor or a spreadsheet saved them."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ryu_tunable.files.errors import FileError

MAX_BYTES = 32 * 2**20

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding *= *[\"']([\w.-]+)")
_NOT_TEXT = {
    b"PK\x03\x04": "this is a ZIP archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "this is a workbook; save the sheet as CSV",
    b"\x1f\x8b": "this is compressed with gzip; unpack it first",
}


def read_text(path: str | Path) -> str:
    """A file's text, without a byte-order mark and with "\\n" ending its lines."""
    try:
        return decode(read_bytes(path))[0]
    except FileError as error:
        raise FileError(error.cause, error.line, str(path)) from None


def read_bytes(path: str | Path) -> bytes:
    try:
        with open(path, "rb") as file:
            # Asking for the size first would not cover pipes and devices.
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FileError((error.strerror or str(error)).lower()) from None
    if len(data) > MAX_BYTES:
        raise FileError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MiB")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and a warning if its encoding had to be guessed."""
    for start, cause in _NOT_TEXT.items():
        if data.startswith(start):
            raise FileError(cause)
    warning = None
    if known := _marked(data) or encoding or _unmarked_utf16(data):
        text = _decode_as(data, known)
    else:
        try:
            # Before the declaration, because editors convert a file and leave that line alone.
            text = data.decode("utf-8")
        except UnicodeDecodeError as error:
            text, warning = _legacy(data, error.start)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:
        raise FileError("this is not a text file", text.count("\n", 0, text.index("\x00")) + 1)
    return text, warning


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def _legacy(data: bytes, offset: int) -> tuple[str, str | None]:
    declared = _DECLARED.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return _decode_as(data, declared[1].decode()), None
    line = data.count(b"\n", 0, offset) + 1
    if not data.decode("utf-8", "ignore").isascii():
        # Some of it is UTF-8, and any one code page would garble that part.
        raise FileError("this line is not UTF-8; save the file as UTF-8 or give its encoding", line)
    warning = (
        f"line {line} is not UTF-8, so the file was read as Windows-1252; "
        "if names look wrong, save it as UTF-8 or give its encoding"
    )
    try:
        return data.decode("cp1252"), warning
    except UnicodeDecodeError:
        # Windows-1252 leaves five bytes undefined, which other code pages use for letters.
        cause = "the text is neither UTF-8 nor Windows-1252; save it as UTF-8 or give its encoding"
        raise FileError(cause, line) from None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise FileError(f"{encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        raise FileError(f"the text is not valid {encoding}: {error}") from None
