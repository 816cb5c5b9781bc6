"""Directories of names."""
