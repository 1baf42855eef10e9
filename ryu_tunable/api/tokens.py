"""Token files, for the controller and for the client commands."""

from __future__ import annotations

import re
from pathlib import Path

from ryu_tunable.files.text import read_text

MAX_FILE = 64 * 1024

_TOKEN = re.compile(r"[!-~]{1,1024}")


def read_tokens(path: Path) -> list[str]:
    """One token a line; blank lines and # comments are skipped. No error ever quotes a line."""
    try:
        if path.stat().st_size > MAX_FILE:
            raise ValueError(f"{path} is over {MAX_FILE // 1024} KiB, too large for a token file")
        lines = read_text(path).splitlines()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    tokens = []
    for number, line in enumerate(lines, 1):
        token = line.strip()
        if not token or token.startswith("#"):
            continue
        if len(token) > 2 and token[0] == token[-1] and token[0] in "'\"":
            token = token[1:-1]
        if not _TOKEN.fullmatch(token):
            raise ValueError(
                f"{path}, line {number}: a token is up to 1,024 ASCII characters with no spaces"
            )
        tokens.append(token)
    if not tokens:
        raise ValueError(f"{path} holds no token; make one with `openssl rand -hex 32`")
    return tokens
