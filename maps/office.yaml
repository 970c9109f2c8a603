# Two floors of an office, joined by a lift, with four places on each. Lengths are in metres.
format: bcw-map
version: 1
name: Two-floor office
floors:
  - name: Ground floor
    places:
      - {name: Main door, at: [4, 6.6]}
      - {name: Canteen, at: [8.5, 6.6]}
      - {name: Toilets, at: [6.3, 1.4]}
      - {name: Reception, at: [11.8, 4]}
    paths:
      - {name: Lower corridor, control_points: [[0.85, 4], [4.5, 4], [8.15, 4], [11.8, 4]]}
      - {name: To main door, control_points: [[4, 4], [4, 4.867], [4, 5.733], [4, 6.6]]}
      - {name: To canteen, control_points: [[8.5, 4], [8.5, 4.867], [8.5, 5.733], [8.5, 6.6]]}
      - {name: To toilets, control_points: [[6.3, 4], [6.3, 3.133], [6.3, 2.267], [6.3, 1.4]]}
    walls:
      - [[0, 0], [13.4, 0], [13.4, 8], [0, 8], [0, 0]]  # outside
      - [[1.7, 3.5], [1.7, 3.3], [0, 3.3]]  # lift
      - [[1.7, 4.5], [1.7, 4.7], [0, 4.7]]
      - [[1.7, 4.7], [1.7, 4.9], [3.55, 4.9]]  # north side of the corridor
      - [[4.45, 4.9], [8.05, 4.9]]
      - [[8.95, 4.9], [10.4, 4.9], [10.4, 8]]
      - [[6.2, 4.9], [6.2, 8]]
      - [[1.7, 3.3], [1.7, 3.1], [5.85, 3.1]]  # south side
      - [[6.75, 3.1], [10.4, 3.1], [10.4, 0]]
      - [[4.6, 3.1], [4.6, 0]]
    keep_out:
      - [[11.2, 0], [13.4, 0], [13.4, 2.4], [11.2, 2.4]]  # stairs
    barcodes:
      - {number: 1, at: [2.2, 4], direction_deg: 0}
      - {number: 2, at: [3.3, 4], direction_deg: 0}
      - {number: 3, at: [4.8, 4], direction_deg: 0}
      - {number: 4, at: [5.6, 4], direction_deg: 0}
      - {number: 5, at: [7.1, 4], direction_deg: 0}
      - {number: 6, at: [7.8, 4], direction_deg: 0}
      - {number: 7, at: [9.3, 4], direction_deg: 0}
      - {number: 8, at: [10.3, 4], direction_deg: 0}
      - {number: 9, at: [11.2, 4], direction_deg: 0}
      - {number: 10, at: [4, 4.7], direction_deg: 90}
      - {number: 11, at: [4, 5.4], direction_deg: 90}
      - {number: 12, at: [4, 6.1], direction_deg: 90}
      - {number: 13, at: [8.5, 4.7], direction_deg: 90}
      - {number: 14, at: [8.5, 5.4], direction_deg: 90}
      - {number: 15, at: [8.5, 6.1], direction_deg: 90}
      - {number: 16, at: [6.3, 3.3], direction_deg: 90}
      - {number: 17, at: [6.3, 2.6], direction_deg: 90}
      - {number: 18, at: [6.3, 1.9], direction_deg: 90}
  - name: First floor
    places:
      - {name: My desk, at: [4, 6.6], facing_deg: 90, desk: true}
      - {name: Printer, at: [8.5, 6.6]}
      - {name: Meeting room, at: [6.3, 1.4]}
      - {name: Library, at: [11.8, 4]}
    paths:
      - {name: Upper corridor, control_points: [[0.85, 4], [4.5, 4], [8.15, 4], [11.8, 4]]}
      - {name: To my desk, control_points: [[4, 4], [4, 4.867], [4, 5.733], [4, 6.6]]}
      - {name: To printer, control_points: [[8.5, 4], [8.5, 4.867], [8.5, 5.733], [8.5, 6.6]]}
      - {name: To meeting room, control_points: [[6.3, 4], [6.3, 3.133], [6.3, 2.267], [6.3, 1.4]]}
    walls:
      - [[0, 0], [13.4, 0], [13.4, 8], [0, 8], [0, 0]]  # outside
      - [[1.7, 3.5], [1.7, 3.3], [0, 3.3]]  # lift
      - [[1.7, 4.5], [1.7, 4.7], [0, 4.7]]
      - [[1.7, 4.7], [1.7, 4.9], [3.55, 4.9]]  # north side of the corridor
      - [[4.45, 4.9], [8.05, 4.9]]
      - [[8.95, 4.9], [10.4, 4.9], [10.4, 8]]
      - [[6.2, 4.9], [6.2, 8]]
      - [[1.7, 3.3], [1.7, 3.1], [5.85, 3.1]]  # south side
      - [[6.75, 3.1], [10.4, 3.1], [10.4, 0]]
      - [[3.2, 8], [3.2, 7.25], [4.8, 7.25], [4.8, 8]]  # desk
    keep_out:
      - [[11.2, 0], [13.4, 0], [13.4, 2.4], [11.2, 2.4]]  # stairs
    barcodes:
      - {number: 19, at: [2.2, 4], direction_deg: 0}
      - {number: 20, at: [3.3, 4], direction_deg: 0}
      - {number: 21, at: [4.8, 4], direction_deg: 0}
      - {number: 22, at: [5.6, 4], direction_deg: 0}
      - {number: 23, at: [7.1, 4], direction_deg: 0}
      - {number: 24, at: [7.8, 4], direction_deg: 0}
      - {number: 25, at: [9.3, 4], direction_deg: 0}
      - {number: 26, at: [10.3, 4], direction_deg: 0}
      - {number: 27, at: [11.2, 4], direction_deg: 0}
      - {number: 28, at: [4, 4.7], direction_deg: 90}
      - {number: 29, at: [4, 5.4], direction_deg: 90}
      - {number: 30, at: [4, 6.1], direction_deg: 90}
      - {number: 31, at: [8.5, 4.7], direction_deg: 90}
      - {number: 32, at: [8.5, 5.4], direction_deg: 90}
      - {number: 33, at: [8.5, 6.1], direction_deg: 90}
      - {number: 34, at: [6.3, 3.3], direction_deg: 90}
      - {number: 35, at: [6.3, 2.6], direction_deg: 90}
      - {number: 36, at: [6.3, 1.9], direction_deg: 90}
lifts:
  - name: Lift
    stops:
      - {floor: Ground floor, landing: [3, 4], cabin: [0.85, 4]}
      - {floor: First floor, landing: [3, 4], cabin: [0.85, 4]}
