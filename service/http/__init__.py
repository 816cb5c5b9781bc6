"""The HTTP routes, and the guard before them."""
