"""The controller's planner and ledger on a network that exists only as a graph."""
