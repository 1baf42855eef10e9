"""The list of commands. Each module imports what is heavy only when its command runs."""

from __future__ import annotations

import typer

from ryu_tunable.cli import eliminator, inspect, plan, tradeoff

app = typer.Typer(
    help="Protected connections with tunable survivability for OpenFlow networks.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
app.command()(plan.plan)
app.command()(inspect.inspect)
app.command()(tradeoff.tradeoff)
app.add_typer(eliminator.app, name="eliminator")


def main() -> None:
    app(prog_name="ryu-tunable")
