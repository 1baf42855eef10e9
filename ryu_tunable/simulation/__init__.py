"""The experiments of section VII of Banner and Orda's paper, on random networks."""
