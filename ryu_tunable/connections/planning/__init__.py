"""From a snapshot of the network to a route, and from a route to segments."""
