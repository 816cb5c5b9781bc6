"""Imitations of rooms, lines and whatever is not speech."""
