"""The `[tunable]` section of the configuration file."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from ryu_tunable.connections.policy import Policy


@dataclass(frozen=True)
class Settings:
    state_dir: Path
    policy: Policy = field(default_factory=Policy)
    network_file: str | None = None
    store: str | None = None
    store_ca_file: Path | None = None
    store_cert_file: Path | None = None
    store_key_file: Path | None = None
    store_user: str | None = None
    store_password_file: Path | None = None
    store_lease: int = 3
    advertise_url: str | None = None
    api_token_file: Path | None = None
    api_read_token_file: Path | None = None
    api_cert_file: Path | None = None
    api_key_file: Path | None = None
    openflow_cert_file: Path | None = None
    openflow_key_file: Path | None = None
    openflow_ca_file: Path | None = None
    webhook_allow_link_local: bool = False
    log_format: str = "text"
