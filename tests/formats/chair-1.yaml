format: bcw-chair
version: 1
wiring: card A
joystick:
  forward: {neutral_volts: 5.9, travel_volts: 1.2, dead_band_volts: 0.205, polarity: -1}
  turn: {neutral_volts: 6.05, travel_volts: 1.1, dead_band_volts: 0.148, polarity: 1}
  full_speed_m_s: 1.52
  full_turn_rate_rad_s: 2.04
  lag_s: 0.25
wheels: {left_diameter_m: 0.0755, right_diameter_m: 0.0762, track_m: 0.51, counts_per_turn: 2000.0, left_polarity: -1,
  right_polarity: 1}
relay_opening_s: 0.16
response_measured: true
stopping_distance_m: 0.14
cutout: {date: '2026-12-20', opening_s: 0.16}
