"""Admission, change, repair and release of connections, with no I/O."""
