"""The REST API, its hooks and the web page."""
