format: bcw-config
version: 1
map: map-1.yaml
eeg:
  stream: Amp
  source_id: a1
  preset: generic
  channels: [Fz, '-', Pz]
  unit: volts
driving:
  chair:
    footprint: {width_m: 0.65, front_m: 0.525, rear_m: 0.525}
    joystick:
      forward: {neutral_volts: 2.5, travel_volts: 1.0, dead_band_volts: 0.1, polarity: 1}
      turn: {neutral_volts: 2.5, travel_volts: 1.0, dead_band_volts: 0.1, polarity: 1}
      full_speed_m_s: 1.2
      full_turn_rate_rad_s: 1.6
      lag_s: 0.2
    wheels: {left_diameter_m: 0.08, right_diameter_m: 0.08, track_m: 0.55, counts_per_turn: 2000.0, left_polarity: 1,
      right_polarity: 1}
    odometry: {heading_walk_deg_per_root_m: 0.2, heading_bias_deg_per_m: 0.1, distance_error_percent: 0.3}
    scanner: {ahead_m: 0.3, left_m: 0.0, delay_s: 0.05}
    stopping_distance_m: 0.15
  motion: {cruise_m_s: 0.5, reverse_m_s: 0.15, turn_rate_rad_s: 0.6, acceleration_m_s2: 0.5, sideways_acceleration_m_s2: 0.2,
    jerk_m_s3: 1.5}
  safety: {obstacle_distance_m: 0.5, side_margin_m: 0.03, resume_after_s: 1.5, help_after_s: 15.0, silence_s: 0.35, encoder_patience_s: 0.15,
    check_walls: true}
hardware: null
recording: {enabled: true, keep_mb: 5000.0}
simulation: {start: Desk, odometry: drive}
