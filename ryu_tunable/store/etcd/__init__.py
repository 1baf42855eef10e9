"""The store that several controllers share, and the election among them."""
