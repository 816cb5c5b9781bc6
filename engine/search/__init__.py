"""Searches: each reads rows of distances and templates, and ranks word strings."""
