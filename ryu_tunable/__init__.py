"""Protected connections with tunable survivability."""
