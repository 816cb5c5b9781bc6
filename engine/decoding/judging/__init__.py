"""The third step: one fitted judge turns the readings into ranked answers."""
