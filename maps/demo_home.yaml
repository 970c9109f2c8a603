# A bungalow of 19 m by 9.5 m with 0.9 m doorways. Lengths are in metres; docs/maps.md explains each key.
format: bcw-map
version: 1
name: Demo home
floors:
  - name: Ground floor
    places:
      - {name: Bed, at: [1.9, 7.9]}
      - {name: Bathroom, at: [6.5, 7.9]}
      - {name: Kitchen, at: [10.3, 2]}
      - {name: Television, at: [15.5, 7], facing_deg: 90}
      - {name: Desk, at: [10.3, 8.1], facing_deg: 90, desk: true}
      - {name: Front door, at: [6.5, 1.3]}
      - {name: Garden view, at: [17.4, 1.3], facing_deg: -90}
      - {name: Wardrobe, at: [3.3, 2.2]}
      - {name: Living room, at: [15.5, 4.85]}
    paths:
      - name: Bedroom to garden
        control_points: [[1.9, 7.9], [1.9, 7.3], [1.9, 6.3], [1.9, 5.2], [2.6, 4.85], [3.5, 4.85],
                         [4.5, 4.85], [6, 4.85], [8, 4.85], [10, 4.85], [12, 4.85], [13.5, 4.85],
                         [14.7, 4.85], [16, 4.85], [17.2, 4.7], [17.4, 3.4], [17.4, 2.1], [17.4, 1.3]]
      - name: Front door to bathroom
        control_points: [[6.5, 1.3], [6.5, 3.5], [6.5, 5.7], [6.5, 7.9]]
      - name: Kitchen to desk
        control_points: [[10.3, 2], [10.3, 4], [10.3, 6], [10.3, 8.1]]
      - name: Kitchen to living room
        control_points: [[10.3, 2], [11, 2], [12.3, 2], [13.5, 2], [14.5, 2], [15.4, 2.1],
                         [15.5, 3.2], [15.5, 4.4], [15.5, 5.6], [15.5, 6.4], [15.5, 7]]
      - name: To the wardrobe
        control_points: [[3.3, 4.85], [3.3, 4], [3.3, 3], [3.3, 2.2]]
    walls:
      - [[0, 0], [19, 0], [19, 9.5], [0, 9.5], [0, 0]]  # outside
      - [[4.5, 0], [4.5, 4.4]]  # bedroom, with its door to the hall
      - [[4.5, 5.3], [4.5, 9.5]]
      - [[4.5, 5.7], [6.05, 5.7]]  # north side of the hall
      - [[6.95, 5.7], [9.85, 5.7]]
      - [[10.75, 5.7], [13.5, 5.7]]
      - [[4.5, 4], [6.05, 4]]  # south side of the hall
      - [[6.95, 4], [9.85, 4]]
      - [[10.75, 4], [13.5, 4]]
      - [[8.3, 5.7], [8.3, 9.5]]  # bathroom and study
      - [[8.3, 0], [8.3, 4]]  # entrance and kitchen
      - [[13.5, 0], [13.5, 1.55]]  # living room, with its two doors
      - [[13.5, 2.45], [13.5, 4.4]]
      - [[13.5, 5.3], [13.5, 9.5]]
      - [[0, 7.2], [1.05, 7.2], [1.05, 9.5], [0, 9.5], [0, 7.2]]  # bed
      - [[2.2, 0], [4.5, 0], [4.5, 0.6], [2.2, 0.6], [2.2, 0]]  # wardrobe
      - [[4.5, 7.6], [5.3, 7.6], [5.3, 9.5], [4.5, 9.5], [4.5, 7.6]]  # bath
      - [[9.5, 8.75], [11.3, 8.75], [11.3, 9.5], [9.5, 9.5], [9.5, 8.75]]  # desk
      - [[8.9, 4], [8.9, 0.6], [12.6, 0.6], [12.6, 0]]  # kitchen counter
      - [[14.6, 9.05], [16.4, 9.05], [16.4, 9.5], [14.6, 9.5], [14.6, 9.05]]  # television
      - [[17.9, 6.2], [19, 6.2], [19, 8.6], [17.9, 8.6], [17.9, 6.2]]  # sofa
    barcodes:
      - {number: 1, at: [1.9, 7.307], direction_deg: -90}
      - {number: 2, at: [1.9, 6.59], direction_deg: -90}
      - {number: 3, at: [1.967, 5.457], direction_deg: -74}
      - {number: 4, at: [2.805, 4.879], direction_deg: -7}
      - {number: 5, at: [3.892, 4.85], direction_deg: 0}
      - {number: 6, at: [5.4, 4.85], direction_deg: 0}
      - {number: 7, at: [7.403, 4.85], direction_deg: 0}
      - {number: 8, at: [8.392, 4.85], direction_deg: 0}
      - {number: 9, at: [9.406, 4.85], direction_deg: 0}
      - {number: 10, at: [11.309, 4.85], direction_deg: 0}
      - {number: 11, at: [12.496, 4.85], direction_deg: 0}
      - {number: 12, at: [13.51, 4.85], direction_deg: 0}
      - {number: 13, at: [14.598, 4.85], direction_deg: 0}
      - {number: 14, at: [16.4, 4.784], direction_deg: -9}
      - {number: 15, at: [17.317, 3.794], direction_deg: -81}
      - {number: 16, at: [17.39, 2.709], direction_deg: -89}
      - {number: 17, at: [17.399, 1.893], direction_deg: -90}
      - {number: 18, at: [6.5, 1.893], direction_deg: 90}
      - {number: 19, at: [6.5, 2.61], direction_deg: 90}
      - {number: 20, at: [6.5, 3.302], direction_deg: 90}
      - {number: 21, at: [6.5, 4.093], direction_deg: 90}
      - {number: 22, at: [6.5, 5.601], direction_deg: 90}
      - {number: 23, at: [6.5, 6.59], direction_deg: 90}
      - {number: 24, at: [6.5, 7.307], direction_deg: 90}
      - {number: 25, at: [10.3, 2.593], direction_deg: 90}
      - {number: 26, at: [10.3, 3.309], direction_deg: 90}
      - {number: 27, at: [10.3, 4.099], direction_deg: 90}
      - {number: 28, at: [10.3, 5.606], direction_deg: 90}
      - {number: 29, at: [10.3, 6.692], direction_deg: 90}
      - {number: 30, at: [10.3, 7.606], direction_deg: 90}
      - {number: 31, at: [10.991, 2], direction_deg: 0}
      - {number: 32, at: [12.498, 2], direction_deg: 0}
      - {number: 33, at: [14.3, 2.009], direction_deg: 2}
      - {number: 34, at: [15.433, 2.682], direction_deg: 80}
      - {number: 35, at: [15.493, 3.494], direction_deg: 89}
      - {number: 36, at: [15.5, 4.21], direction_deg: 90}
      - {number: 37, at: [15.5, 5.593], direction_deg: 90}
      - {number: 38, at: [15.5, 6.407], direction_deg: 90}
      - {number: 39, at: [3.3, 3.893], direction_deg: -90}
      - {number: 40, at: [3.3, 2.789], direction_deg: -90}
