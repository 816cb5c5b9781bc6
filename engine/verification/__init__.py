"""The second pass: an answer's phones, set against the ordinary English that might be there."""
