"""MRCPv2 (RFC 6787): `wire` and `dialog` do no I/O, and `server` joins them to the sockets."""
