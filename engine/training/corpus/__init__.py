"""Recordings, and where each of their sounds lies."""
