"""Runs the pure core against a clock, a store and the switches."""
