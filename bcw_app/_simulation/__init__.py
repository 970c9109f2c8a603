"""A chair, a building and a rider behind the device protocols."""
