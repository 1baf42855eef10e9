# An invented metropolitan network: a ring with one chord, and a spur that only a narrow radio
# link protects. It shows the fields that a network file can have.
name: metro
defaults: {capacity: 10G, failure_probability: 0.1%}
nodes:
  s1: {label: Centre, longitude: 4.90, latitude: 52.37}
  s2: {label: North, longitude: 4.91, latitude: 52.41}
  s3: {label: East, longitude: 4.97, latitude: 52.36}
  s4: {label: South, longitude: 4.88, latitude: 52.33}
  s5: {label: West, longitude: 4.82, latitude: 52.37}
  s6: {label: Airport, longitude: 4.76, latitude: 52.31}
links:
  - s1:2 -- s2:2
  - s2:3 -- s3:2
  - s3:3 -- s4:2: {failure_probability: 2%}
  - s4:3 -- s5:2
  - s5:3 -- s1:3
  - s1:4 -- s4:4: 1G
  - s4:5 -- s6:2: {weight: 3}
  - s5:4 -- s6:3: {capacity: 200M, failure_probability: 5%, weight: 4}
