"""A regular package, or the top-level `tests` that tinyrpc installs with Ryu would shadow it."""
