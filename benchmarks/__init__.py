"""Measurements, each beside its peer from the same run: `python -m benchmarks`."""
