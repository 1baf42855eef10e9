"""The stored documents, their formats and migrations, and the commits that carry them."""
