"""Steering by thought and the screenless stops, wired into a session."""
