"""The `ryu-tunable` command."""
