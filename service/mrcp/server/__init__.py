"""The sockets, and the calls that come through them."""
