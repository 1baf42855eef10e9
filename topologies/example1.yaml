# Example 1 of Banner and Orda, "The Power of Tuning" (ICNP 2004). No two disjoint paths join S
# and T. The paper says that b -- d is a poor link; the capacities are ours.
name: example1
defaults: {capacity: 100M, failure_probability: 0.01}
nodes: {s1: S, s2: a, s3: b, s4: c, s5: d, s6: T}
links:
  - s1 -- s2
  - s2 -- s3
  - s3 -- s5: 10M
  - s3 -- s4
  - s1 -- s4
  - s4 -- s5
  - s5 -- s6
