"""Errors, documents and small helpers that every package may use."""
