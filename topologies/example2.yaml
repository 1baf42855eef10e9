# Example 2 of Banner and Orda, "The Power of Tuning" (ICNP 2004): a common link between two
# segments of parallel cables. The weights stand for delay, with e1 < e2 and e5 < e4.
name: example2
defaults: {capacity: 100M, failure_probability: 0.01}
nodes: {s1: s, s2: u, s3: v, s4: t}
links:
  - s1:2 -- s2:2: {weight: 1}  # e1
  - s1:3 -- s2:3: {weight: 5}  # e2
  - s2:4 -- s3:2: {weight: 1}  # e3
  - s3:3 -- s4:2: {weight: 5}  # e4
  - s3:4 -- s4:3: {weight: 1}  # e5
