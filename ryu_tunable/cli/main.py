"""The list of commands. Each module imports what is heavy only when its command runs."""

from __future__ import annotations

import typer

from ryu_tunable.cli import (
    client,
    client_network,
    demo,
    doctor,
    eliminator,
    inspect,
    lab,
    plan,
    serve,
    simulate,
    store,
    tradeoff,
)

app = typer.Typer(
    help="Protected connections with tunable survivability for OpenFlow networks.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
app.command()(serve.serve)
app.command()(demo.demo)
app.command()(lab.lab)
app.command()(doctor.doctor)
app.command()(plan.plan)
app.command()(inspect.inspect)
app.command()(tradeoff.tradeoff)
app.command()(simulate.simulate)
_CONNECTIONS, _NETWORK = "Connections", "Network"
app.command(rich_help_panel=_CONNECTIONS)(client.connect)
app.command("list", rich_help_panel=_CONNECTIONS)(client.list_connections)
app.command(rich_help_panel=_CONNECTIONS)(client.show)
app.command(rich_help_panel=_CONNECTIONS)(client.change)
app.command(rich_help_panel=_CONNECTIONS)(client.check)
app.command(rich_help_panel=_CONNECTIONS)(client.disconnect)
app.command(rich_help_panel=_NETWORK)(client_network.status)
app.command(rich_help_panel=_NETWORK)(client_network.switches)
app.command(rich_help_panel=_NETWORK)(client_network.hosts)
app.command(rich_help_panel=_NETWORK)(client_network.links)
app.command(rich_help_panel=_NETWORK)(client_network.link)
app.command(rich_help_panel=_NETWORK)(client_network.drain)
app.command(rich_help_panel=_NETWORK)(client_network.forget)
app.command(rich_help_panel=_NETWORK)(client_network.events)
app.add_typer(eliminator.app, name="eliminator")
app.add_typer(store.app, name="store")


def main() -> None:
    app(prog_name="ryu-tunable")
