format: bcw-map-draft
version: 1
origin: /maps/my_home.yaml
map:
  name: Test
  floors:
  - name: Floor
    walls: []
    keep_out: []
    places:
    - name: Bed
      at: [0.0, 0.0]
      facing_deg: null
      desk: false
      area: null
    paths:
    - name: Bed to door
      control_points:
      - [0.0, 0.0]
      - [1.0, 0.0]
      - [2.0, 0.0]
      - [3.0, 0.0]
      one_way: false
      closed: false
      untried: false
      speed_limit_m_s: null
      room_m: 0.4
    barcodes: []
    plan: null
  lifts: []
