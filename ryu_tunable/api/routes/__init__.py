"""Every route under /tunable/v1."""

from ryu_tunable.api.routes import connections, events, network, status, subscriptions

OPERATIONS = (
    *connections.routes,
    *network.routes,
    *events.routes,
    *subscriptions.routes,
    *status.routes,
)
