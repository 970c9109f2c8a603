# The settings of bcw, at their defaults. Copy this file to ~/.config/bcw/config.yaml, or name a copy with --config,
# and change what you need. A key that you leave out keeps its default.
format: bcw-config
version: 1

map:                  # a map file, relative to this one; empty: the demo home

eeg:
  stream:             # the LSL stream's name; empty: the only stream of type EEG

flashes:              # calibrate again after changing these
  on_s: 0.1
  off_s: 0.01
  reading_s: 1.0      # a new menu stays dark this long
  area_cm2: 21        # the most that flashes at once; 21 is the limit for eyes 60 cm from the screen

menus:
  announcement_s: 1.5 # an arrival or a stop shows this long before the next menu

hardware:             # a real chair's devices: see docs/wiring.md and the examples here; empty: a simulated chair

simulation:           # the simulated chair
  start:              # a place; empty: the map's first
  odometry: glide     # glide (best), drive or worn
