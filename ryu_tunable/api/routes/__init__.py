"""Every route under /tunable/v1."""

from ryu_tunable.api.routes import connections, events, network, risk_groups, status, subscriptions

OPERATIONS = (
    *connections.routes,
    *network.routes,
    *risk_groups.routes,
    *events.routes,
    *subscriptions.routes,
    *status.routes,
)
