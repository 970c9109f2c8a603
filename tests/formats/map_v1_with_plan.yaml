format: bcw-map
version: 1
name: Old
floors:
- name: Floor
  walls: []
  keep_out: []
  places:
  - name: A
    at: [1.5, 1.5]
    facing_deg: null
    desk: false
    area: null
  - name: B
    at: [6.5, 3.0]
    facing_deg: null
    desk: false
    area: null
  paths:
  - name: Way
    control_points:
    - [1.5, 1.5]
    - [1.669, 1.767]
    - [1.997, 2.284]
    - [2.75, 2.908]
    - [3.701, 3.003]
    - [4.628, 2.997]
    - [5.567, 2.997]
    - [6.187, 2.998]
    - [6.5, 3.0]
    one_way: false
    closed: false
    untried: true
    speed_limit_m_s: null
    room_m: 0.4
  barcodes:
  - number: 1
    at: [2.121, 2.365]
    direction_deg: 46.4
    cells: 21
    known_cell: null
  - number: 2
    at: [2.85, 2.874]
    direction_deg: 20.8
    cells: 21
    known_cell: null
  - number: 3
    at: [4.058, 3.001]
    direction_deg: 0.5
    cells: 21
    known_cell: null
  - number: 4
    at: [6.553, 3.0]
    direction_deg: 0.4
    cells: 21
    known_cell: null
  - number: 5
    at: [5.632, 2.997]
    direction_deg: -180.0
    cells: 21
    known_cell: null
  - number: 6
    at: [4.94, 2.997]
    direction_deg: 179.9
    cells: 21
    known_cell: null
  plan:
    source: plan.yaml
    pixel_m: 0.05
    origin: [0.0, 0.0]
    angle_deg: 0.0
    is_walls: true
    free_from: 230
    wall_up_to: 100
    cleared: []
    picture: 1
lifts: []
pictures: [iVBORw0KGgoAAAANSUhEUgAAAKAAAAB4CAAAAABQyaazAAAApElEQVR4nO3awQ3DMAwEQcpI/y3HRSwN6DFTwGHBr3T+s+nMzO7is7r2AYGVwEpgJbASWAms
    BFYCK4GVwEpgJbASWAmsBFYCK4GVwEpgJbASWAmsBFYCq+sDz+4D/r7rLyiwElgJrARWAiuBlcBKYPXbnfPJ9j4CK4GVwEpgJbASWAmsBFYCK4GVwEpgJbAS
    WAmsBFYCK4GVwEpgJbASWAmsBFYvGPEE77M7QAEAAAAASUVORK5CYII=]
