"""Where etcd is, and what it takes to be let in."""

from __future__ import annotations

import re
import ssl
from dataclasses import dataclass
from pathlib import Path

from ryu_tunable.files import FileError, read_text
from ryu_tunable.store.contract import StoreError

_URL = re.compile(r"etcd://(?P<members>[^/]+)(?:/(?P<name>[\w.-]*)/?)?", re.ASCII | re.IGNORECASE)
_MEMBER = re.compile(r"(?P<host>[\w.-]+|\[[0-9a-fA-F:.]+\])(?::(?P<port>\d{1,5}))?", re.ASCII)
_FORM = "etcd://HOST:PORT[,HOST:PORT...][/NAME]"


@dataclass(frozen=True)
class Address:
    members: tuple[tuple[str, int], ...]
    prefix: str

    @classmethod
    def parse(cls, url: str) -> Address:
        if "@" in url:  # The URL is not repeated, since it may hold a password.
            raise StoreError("store: give the user as store_user and store_password_file")
        whole = _URL.fullmatch(url.strip())
        if whole is None:
            raise StoreError(f"store: {url!r} is not of the form {_FORM}")
        members = []
        for text in whole["members"].split(","):
            member = _MEMBER.fullmatch(text.strip())
            if member is None or not 0 < (port := int(member["port"] or 2379)) < 65536:
                raise StoreError(f"store: {text!r} in {url!r} is not a HOST:PORT")
            members.append((member["host"].strip("[]"), port))
        return cls(tuple(members), f"/{whole['name'] or 'ryu-tunable'}/")


@dataclass(frozen=True)
class Credentials:
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    user: str | None = None
    password_file: Path | None = None

    @property
    def tls(self) -> bool:
        return bool(self.ca_file or self.cert_file)

    def check(self) -> None:
        """Name a bad setting now, before it can pass for an outage."""
        if bool(self.cert_file) != bool(self.key_file):
            raise StoreError("store_cert_file and store_key_file must be given together")
        if bool(self.user) != bool(self.password_file):
            raise StoreError("store_user and store_password_file must be given together")
        self.password()
        if self.ca_file:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(str(self.ca_file))
            except OSError as error:
                raise StoreError(f"store_ca_file: cannot use {self.ca_file}: {error}") from error
        if self.cert_file:
            try:
                # Without a password, an encrypted key would wait for one from the terminal.
                ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_cert_chain(
                    str(self.cert_file), str(self.key_file), password=""
                )
            except OSError as error:
                raise StoreError(
                    f"store_cert_file and store_key_file: cannot use {self.cert_file} and "
                    f"{self.key_file} as a PEM certificate and its unencrypted key: {error}"
                ) from error

    def password(self) -> str:
        """Read at each sign-in, so that it can be changed without a restart."""
        if self.password_file is None:
            return ""
        try:
            password = read_text(self.password_file).strip()
        except FileError as error:
            raise StoreError(f"store_password_file: {error}") from error
        if not password:
            raise StoreError(f"store_password_file: {self.password_file} is empty")
        return password
