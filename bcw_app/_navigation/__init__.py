"""Paths, maps, routing, planning, localisation and path following."""
