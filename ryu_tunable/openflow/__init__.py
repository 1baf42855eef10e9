"""The only package that imports Ryu or OS-Ken."""
