"""The ways to measure a row against prototypes."""
