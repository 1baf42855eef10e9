"""From a graph to a route: pure algorithms, on the standard library alone."""

from ryu_tunable.routing.network import Network
from ryu_tunable.routing.no_route import NoRoute
from ryu_tunable.routing.objectives import cheapest, most_survivable, tradeoff, widest
from ryu_tunable.routing.route import Route, meets

__all__ = [
    "Network",
    "NoRoute",
    "Route",
    "cheapest",
    "meets",
    "most_survivable",
    "tradeoff",
    "widest",
]
