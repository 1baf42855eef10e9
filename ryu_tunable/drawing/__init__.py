"""Pictures of networks, routes and trade-offs. Importing a module here needs the `plot` extra."""
