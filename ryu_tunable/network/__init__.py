"""Switches, links and hosts: what is there, what is free, and how often it fails."""
