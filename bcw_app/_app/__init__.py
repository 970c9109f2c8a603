"""Config, profiles and the wiring that puts the parts together."""
