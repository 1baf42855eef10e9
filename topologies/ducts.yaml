# The two fast ways out of Harbour share a bridge, and the way round is slow.
name: ducts
defaults: {capacity: 10G, failure_probability: 0.1%}
nodes:
  Harbour: {}
  Market: {}
  Station: {failure_probability: 0.05%}
  Ridge: {}
  Campus: {}
risk_groups:
  old bridge: 1.5%
links:
  - Harbour -- Market: {delay: 1ms, risk_groups: [old bridge]}
  - Harbour -- Station: {delay: 1ms, risk_groups: [old bridge]}
  - Market -- Campus: {delay: 2ms}
  - Station -- Campus: {delay: 1.5ms}
  - Harbour -- Ridge: {delay: 4ms, capacity: 1G}
  - Ridge -- Campus: {delay: 5ms, capacity: 1G}
