"""Measuring a chair once it is wired: its joystick, wheels, response and cut-out."""
