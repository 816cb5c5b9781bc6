"""A client for the saydial server. The plugins are in `.pipecat` and `.livekit`."""

from saydial_client.async_client import AsyncCall, AsyncClient
from saydial_client.client import Call, Client
from saydial_client.errors import SaydialError
from saydial_client.options import Options
from saydial_client.replies import (
    Candidate,
    Directory,
    Enrollment,
    Event,
    Grammar,
    Partial,
    Ready,
    Result,
    SpeechStart,
    Word,
)

__all__ = [
    "AsyncCall",
    "AsyncClient",
    "Call",
    "Candidate",
    "Client",
    "Directory",
    "Enrollment",
    "Event",
    "Grammar",
    "Options",
    "Partial",
    "Ready",
    "Result",
    "SaydialError",
    "SpeechStart",
    "Word",
]
