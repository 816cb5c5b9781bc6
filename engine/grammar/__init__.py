"""What may be said: word networks, and the notations that compile to them."""
