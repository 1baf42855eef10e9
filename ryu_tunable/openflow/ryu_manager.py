"""Starts Ryu 4.34's own manager on a current eventlet. `scripts/setup` links it as ryu-manager."""

from __future__ import annotations

import warnings


def mend_eventlet() -> None:
    # Ryu has no other way to run, so eventlet's advice to leave it is of no use here.
    warnings.filterwarnings("ignore", message=r"\s*Eventlet is deprecated")
    warnings.filterwarnings("ignore", module=r"dns\.")
    import eventlet.wsgi

    # Ryu imports this name, which eventlet dropped in 0.30.3. Only WebSocket replies use it.
    if not hasattr(eventlet.wsgi, "ALREADY_HANDLED"):
        eventlet.wsgi.ALREADY_HANDLED = ()


def main(arguments: list[str] | None = None) -> None:
    mend_eventlet()
    from ryu.cmd import manager

    manager.main(args=arguments, prog="ryu-manager")


if __name__ == "__main__":
    main()
