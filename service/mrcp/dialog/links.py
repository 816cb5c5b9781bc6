"""What a dialog needs to know of the way by which a message came."""

from typing import Protocol

from service.mrcp.wire.sip import Address


class Link(Protocol):
    @property
    def peer(self) -> Address: ...

    @property
    def local(self) -> Address: ...

    @property
    def is_tcp(self) -> bool: ...

    def send(self, data: bytes, port: int = 0) -> None:
        """Over UDP it goes to that port of the peer. Nothing happens if the link has closed."""
