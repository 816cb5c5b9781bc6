"""Finding the answer among whatever else a caller says."""
