"""Metrics: each turns analysed frames into rows of distances to prototypes."""
