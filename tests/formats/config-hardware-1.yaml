format: bcw-config
version: 1
hardware:
  card:
    model: usb-dux-d
    device: /dev/comedi1
    output_pins: bipolar
    forward_output: 2
    turn_output: 3
    forward_input: 1
    turn_input: 0
    heartbeat: dio3
    bumper: ai2
    safety_switch: ai3
    cutout_feedback: dio7
  encoders: {port: /dev/ttyACM0, baud: 57600}
  scanner: {port: /dev/ttyACM1, baud: 19200}
  lidars:
    - {model: ld19, port: /dev/ttyUSB0, ahead_m: 0.5, left_m: 0.1, facing_deg: 90, upside_down: true, masked_deg: [[150, -150]]}
  sonars:
    adapter: usb-iss
    port: /dev/ttyACM2
    gain: 20
    units:
      - {address: E2, ahead_m: -0.5, left_m: 0.1, facing_deg: 180}
