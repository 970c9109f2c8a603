"""Driving off the paths: by thought, in small steps, and back to a path."""
