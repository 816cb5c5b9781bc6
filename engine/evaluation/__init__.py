"""Measuring on labelled recordings."""
