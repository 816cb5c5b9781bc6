"""Checking an answer by its phones, and against ordinary English."""
