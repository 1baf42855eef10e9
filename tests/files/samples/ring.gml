graph [
  label "ring"
  node [ id 0 label "Zürich" Longitude 8.54 Latitude 47.37 ]
  node [ id 1 label "Genève" Longitude 6.14 Latitude 46.2 ]
  node [ id 2 label "Lyon" Longitude 4.84 Latitude 45.76 ]
  node [ id 3 label "São Paulo" ]
  edge [ source 0 target 1 LinkSpeedRaw 10000000000.0 failure_probability 0.01 weight 2.5 ]
  edge [ source 1 target 2 LinkSpeedRaw 2500000000.0 failure_probability 0.02 weight 1.5 ]
  edge [ source 2 target 0 LinkSpeedRaw 155520000.0 failure_probability 0.005 weight 4 ]
  edge [ source 2 target 0 LinkSpeedRaw 1000000000.0 failure_probability 0.01 weight 4 ]
  edge [ source 2 target 3 LinkSpeedRaw 40000000000.0 failure_probability 0.001 weight 90 ]
]
