format: bcw-map
version: 1
name: Chez Zoé
floors:
  - name: Ground
    walls: [[[0, 0], [9, 0], [9, 4], [0, 4], [0, 0]]]
    keep_out: [[[0, 3.5], [1, 3.5], [1, 4]]]
    places:
      - {name: Desk, at: [1.5, 2], facing_deg: 90, desk: true, area: Study}
    paths:
      - name: Hall
        control_points: [[1.5, 2], [3.5, 2], [5.5, 2], [7.5, 2]]
        one_way: false
        closed: false
        untried: false
        speed_limit_m_s: 0.3
        room_m: 0.25
    barcodes:
      - {number: 7, at: [3, 2], direction_deg: 180, cells: 15, known_cell: 4}
  - name: Upstairs
    places:
      - {name: Bed, at: [1.5, 2]}
    paths:
      - {name: Landing, control_points: [[1.5, 2], [3.5, 2], [5.5, 2], [7.5, 2]]}
      - {name: Balcony, control_points: [[3, 2], [3, 3], [3, 4], [3, 5]], one_way: true, closed: true, untried: true}
lifts:
  - name: Lift
    stops:
      - {floor: Ground, landing: [5.5, 2], cabin: [7.5, 2]}
      - {floor: Upstairs, landing: [5.5, 2], cabin: [7.5, 2]}
