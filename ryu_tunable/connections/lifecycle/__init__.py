"""What happens to a connection: admission, change, move, repair and release."""
