"""From a graph to a route: pure algorithms, on the standard library alone."""

from ryu_tunable.routing.constraints import Constraints
from ryu_tunable.routing.evaluation import Evaluation, meets
from ryu_tunable.routing.network import Network
from ryu_tunable.routing.no_route import NoRoute
from ryu_tunable.routing.objectives import best_route, cheapest, most_survivable, tradeoff, widest
from ryu_tunable.routing.route import Route

__all__ = [
    "Constraints",
    "Evaluation",
    "Network",
    "NoRoute",
    "Route",
    "best_route",
    "cheapest",
    "meets",
    "most_survivable",
    "tradeoff",
    "widest",
]
