"""Our own addresses."""

import ipaddress
import re
import socket
from contextlib import suppress

from service.mrcp.dialog.links import Link

_HOST = re.compile(r"sips?:(?:[^@]*@)?(?:\[([0-9a-f:]+)\]|([0-9.]+)(?:[:;?]|$))", re.IGNORECASE)


def family_of(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET


def address_called(link: Link, request_uri: str) -> str:
    """UDP does not say, to a socket that listens on all of them. So it is the one in the request,
    if that is ours, or else the one from which we would reply."""
    if not ipaddress.ip_address(link.local[0]).is_unspecified:
        return link.local[0]
    with socket.socket(family_of(link.peer[0]), socket.SOCK_DGRAM) as probe:
        with suppress(OSError, ValueError):
            if found := _HOST.match(request_uri):
                probe.bind((str(ipaddress.ip_address(found[1] or found[2])), 0))
        with suppress(OSError):
            probe.connect(link.peer)  # which sends nothing
        return str(probe.getsockname()[0])
