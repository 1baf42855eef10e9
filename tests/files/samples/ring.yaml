name: ring
defaults: {failure_probability: 1%}
nodes:
  Zürich: {longitude: 8.54, latitude: 47.37}
  Genève: {longitude: 6.14, latitude: 46.2}
  Lyon: {longitude: 4.84, latitude: 45.76}
  São Paulo:
links:
  - Zürich -- Genève: {capacity: 10G, weight: 2.5}
  - [Genève, Lyon, 2.5 Gbps, 2%, 1.5]
  - source: Lyon
    target: Zürich
    capacity: 155.52
    failure_probability: 0.005
    weight: 4
  - [Lyon, Zürich, 1G, {weight: 4}]
  - Lyon -- São Paulo: {capacity: 40G, failure_probability: 0.1%, weight: 90}
