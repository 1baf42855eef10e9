"""What a request, a connection and their state are, and what they hold."""
