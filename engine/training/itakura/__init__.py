"""Training the papers' own system."""
