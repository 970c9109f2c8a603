"""Streams, recordings, filters and signal quality."""
