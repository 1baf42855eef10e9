"""`ryu-tunable serve`."""

from pathlib import Path
from typing import Annotated, Any, Optional

import typer


def _address(text: str, option: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and 0 < int(port) < 65_536):
        raise ValueError(f"{option}: {text!r} is not HOST:PORT")
    return host.strip("[]") or "127.0.0.1", int(port)


def serve(
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where to serve REST and the page.")
    ] = "127.0.0.1:8080",
    openflow: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where switches connect.")
    ] = "127.0.0.1:6653",
    state_dir: Annotated[
        Optional[Path], typer.Option(metavar="DIR", help="Where the SQLite store is kept.")
    ] = None,
    config_file: Annotated[
        Optional[Path], typer.Option(metavar="FILE", help="An INI file; its section is 'tunable'.")
    ] = None,
    network_file: Annotated[
        Optional[str],
        typer.Option(metavar="FILE", help="Capacities and labels: a file or a topohub name."),
    ] = None,
    store: Annotated[
        Optional[str],
        typer.Option(metavar="URL", help="etcd://HOST:PORT,... to share with standby controllers."),
    ] = None,
) -> None:
    """Run the controller."""
    from ryu_tunable.cli import output
    from ryu_tunable.openflow import launch

    try:
        launch.prepare()
    except launch.CannotStart as error:
        output.fail(str(error), output.REFUSED)

    from dataclasses import replace

    from ryu_tunable.settings import read_settings

    flags: dict[str, Any] = {"state_dir": state_dir, "network_file": network_file, "store": store}
    try:
        rest, switches = _address(listen, "--listen"), _address(openflow, "--openflow")
        settings = read_settings([config_file] if config_file else [])
    except ValueError as error:
        output.fail(str(error), output.BAD_INPUT)
    settings = replace(settings, **{key: value for key, value in flags.items() if value})
    launch.run("ryu_tunable.app", *switches, settings=settings, listen=rest)
