"""What the switches say, and what users are shown."""
