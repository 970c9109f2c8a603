format: bcw-profile
version: 1
name: Example
steering:
  method: li
  tasks:
    li: {left: arithmetic, forward: null, right: right}
  stops: [mu_beta, eyes]
  eyes_start: true
  speed_m_s: 0.3
  turn_rate_rad_s: 0.25
  stint_s: 60
  idle_s: 8
  nudges: false
  nudge_m: 0.1
  nudge_deg: 15
  nudge_gap_m: 0.3
  rules: {boost: false, smoothing: true, acceleration: false, sustained_turn: true}
  thresholds: {left: 0.6, forward: null, right: 0.7}
  vote: weighted
  rejection_uv: 150
  head_switch: {keyboard: true, stream: Switch}
