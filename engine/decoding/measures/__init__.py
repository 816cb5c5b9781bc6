"""The second step: numbers that say how a reading sounds, and what its talk means."""
