format: bcw-map-in-use
version: 1
map: /maps/my_home.yaml
in_place_of: null
