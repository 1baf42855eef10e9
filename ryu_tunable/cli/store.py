"""`ryu-tunable store`: back up, restore, migrate and roll back the controller's state."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Optional

import typer

from ryu_tunable.cli.output import BAD_INPUT, REFUSED, JsonFlag, fail, print_json, say

if TYPE_CHECKING:
    from ryu_tunable.settings import Settings
    from ryu_tunable.store.contract import State
    from ryu_tunable.store.transfer import Place

app = typer.Typer(
    help="Back up, restore, migrate or roll back the controller's state.", no_args_is_help=True
)

StateDir = Annotated[
    Optional[Path], typer.Option(metavar="DIR", help="The state directory of a SQLite store.")
]
StoreUrl = Annotated[
    Optional[str], typer.Option(metavar="URL", help="An etcd store: etcd://HOST:PORT,...")
]
ConfigFile = Annotated[
    Optional[Path],
    typer.Option(metavar="FILE", help="The controller's file, for its store and credentials."),
]
Replace = Annotated[bool, typer.Option("--replace", help="Replace what is already there.")]


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The backup to write.")],
    state_dir: StateDir = None,
    store: StoreUrl = None,
    config_file: ConfigFile = None,
    replace: Replace = False,
    as_json: JsonFlag = False,
) -> None:
    """Copy the state to a file. The controller may be running."""
    from ryu_tunable.store import transfer

    source = _configured(state_dir, store, config_file)
    with _explained():
        state = transfer.backup(source, file, replace)
    _report(source, file, state, None, as_json)


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="The backup to read.")],
    state_dir: StateDir = None,
    store: StoreUrl = None,
    config_file: ConfigFile = None,
    replace: Replace = False,
    as_json: JsonFlag = False,
) -> None:
    """Make a backup the state of a stopped controller."""
    from ryu_tunable.store import transfer

    target = _configured(state_dir, store, config_file)
    with _explained():
        state, kept = transfer.restore(file, target, replace)
    _report(file, target, state, kept, as_json)


@app.command()
def migrate(
    source: Annotated[str, typer.Argument(help="A state directory, or etcd://HOST:PORT,...")],
    target: Annotated[str, typer.Argument(help="A state directory, or etcd://HOST:PORT,...")],
    config_file: ConfigFile = None,
    replace: Replace = False,
    as_json: JsonFlag = False,
) -> None:
    """Copy a stopped controller's state between SQLite and etcd. The source is kept."""
    from ryu_tunable.store import transfer

    settings = _settings(config_file)
    old, new = (
        _etcd(text, settings) if "://" in text else transfer.Directory(Path(text).resolve())
        for text in (source, target)
    )
    with _explained():
        state, kept = transfer.migrate(old, new, replace)
    _report(old, new, state, kept, as_json)


@app.command()
def rollback(
    state_dir: StateDir = None,
    store: StoreUrl = None,
    config_file: ConfigFile = None,
    replace: Replace = False,
    as_json: JsonFlag = False,
) -> None:
    """Bring back the state from before the last upgrade, for the older release to run on.

    Stop every controller first. All that has changed since the upgrade is undone.
    """
    from ryu_tunable.store import transfer

    place = _configured(state_dir, store, config_file)
    with _explained():
        state, kept = transfer.rollback(place, replace)
    _report("the state from before the upgrade", place, state, kept, as_json)


def _settings(config_file: Optional[Path]) -> "Settings":
    from ryu_tunable.settings import read_settings

    try:
        return read_settings([config_file] if config_file else [])
    except ValueError as error:
        fail(str(error))


def _configured(
    state_dir: Optional[Path], url: Optional[str], config_file: Optional[Path]
) -> "Place":
    """The store that `serve` would use with the same options."""
    from ryu_tunable.store.transfer import Directory

    settings = _settings(config_file)
    url = url or settings.store
    return _etcd(url, settings) if url else Directory(state_dir or settings.state_dir)


def _etcd(url: str, settings: "Settings") -> "Place":
    from ryu_tunable.store.etcd.access import Credentials
    from ryu_tunable.store.transfer import Etcd

    credentials = Credentials(
        settings.store_ca_file,
        settings.store_cert_file,
        settings.store_key_file,
        settings.store_user,
        settings.store_password_file,
    )
    return Etcd(url, credentials, settings.store_lease)


@contextmanager
def _explained() -> Iterator[None]:
    import logging

    from ryu_tunable.store.contract import StoreError, StoreUnavailable
    from ryu_tunable.store.sqlite import InUse
    from ryu_tunable.store.transfer import Occupied

    # Whatever the store would log, the error repeats.
    logging.getLogger("ryu_tunable.store").addHandler(logging.NullHandler())
    try:
        yield
    except Occupied as error:
        fail(f"{error}; give --replace to replace it", REFUSED)
    except (InUse, StoreUnavailable) as error:
        fail(str(error), REFUSED)
    except StoreError as error:
        fail(str(error), BAD_INPUT)


def _report(
    source: object, target: object, state: "State", kept: Optional[Path], as_json: bool
) -> None:
    counts = dict(sorted(Counter(kind for kind, _ in state.records).items()))
    if as_json:
        replaced = None if kept is None else str(kept)
        places = {"source": str(source), "target": str(target)}
        print_json({**places, "format": state.format, "records": counts, "replaced": replaced})
        return
    listed = ", ".join(f"{kind} {count:,}" for kind, count in counts.items()) or "none"
    say(f"Copied {source} to {target}, in format {state.format}. Records: {listed}.")
    if kept is not None:
        say(f"The files that were there are in {kept}.")
