"""The state machine, menus, safety filter and control loop."""
