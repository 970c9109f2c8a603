format: bcw-profile
version: 1
name: Zoé
warned_of_flashing: true
speed_m_s: 0.3
colours: yellow-on-black
sounds: false
pictures: {Bed: bed.png}
flashes: {on_s: 0.1, off_s: 0.01, reading_s: 1.0, area_cm2: 21.0}
menus:
  announcement_s: 1.5
  confirm: true
  confirm_s: 8.0
  lock_by_itself: true
  lock_after_s: 60.0
  key_s: 20.0
  rest_s: 60.0
  phrases: ['Yes', 'No', I am in pain, I am thirsty, Please move me, I need the toilet, Thank you]
decoder: {selection: average, stop: 1d, caution: 4, delay_s: 0.05}
delays:
- {display: HDMI-1, stream: Amp, delay_s: 0.05}
steering:
  method: best
  tasks: {}
  stops: [p300]
  eyes_start: false
  nudges: true
  speed_m_s: 0.35
  turn_rate_rad_s: 0.35
  stint_s: 90.0
  idle_s: 10.0
  nudge_m: 0.2
  nudge_deg: 20.0
  nudge_gap_m: 0.2
  rules: {boost: true, smoothing: true, acceleration: true, sustained_turn: true}
  thresholds: {left: null, forward: null, right: null}
  vote: mean
  rejection_uv: null
  head_switch: {keyboard: false, stream: null}
