"""Protected connections with tunable survivability. Only the names in `__all__` are public."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ryu_tunable.files.graphs import read_graph
    from ryu_tunable.routing import (
        Network,
        NoRoute,
        Route,
        cheapest,
        most_survivable,
        tradeoff,
        widest,
    )

__all__ = [
    "Network",
    "NoRoute",
    "Route",
    "cheapest",
    "most_survivable",
    "read_graph",
    "tradeoff",
    "widest",
]

if not TYPE_CHECKING:  # a type checker would take any misspelt name for a lazy one

    def __getattr__(name: str) -> object:
        # Every command imports this package, and most of them never route.
        if name in __all__:
            home = "files.graphs" if name == "read_graph" else "routing"
            return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
