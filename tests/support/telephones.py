"""Clients that behave as Twilio and Asterisk do."""

import base64
import json
import socket

from tests.support.sounds import encode, packets, pcm, say


def twilio_messages(call_id, audio, parameters=None, keys=""):
    start = {"callSid": call_id, "streamSid": "MZ1", "tracks": ["inbound", "outbound"]}
    start["mediaFormat"] = {"encoding": "audio/x-mulaw", "sampleRate": 8000, "channels": 1}
    yield {"event": "connected", "protocol": "Call", "version": "1.0.0"}
    yield {
        "event": "start",
        "start": start | ({"customParameters": parameters} if parameters else {}),
    }
    prompt = packets(encode(say("9" * 12), "RAW", "ULAW"), 160)
    for inbound, outbound in zip(packets(encode(audio, "RAW", "ULAW"), 160), prompt, strict=False):
        for track, payload in (("inbound", inbound), ("outbound", outbound)):
            yield {
                "event": "media",
                "media": {"track": track, "payload": base64.b64encode(payload).decode()},
            }
    yield {"event": "mark", "mark": {"name": "prompt-done"}}
    for key in keys:
        yield {"event": "dtmf", "dtmf": {"track": "inbound_track", "digit": key}}


def send_all(client, messages):
    for message in messages:
        client.send(json.dumps(message))


def fetch(server, call_id, **options):
    return server.http.get(f"/v1/calls/{call_id}", params={"wait": 20, **options})


def packet(kind, payload=b""):
    return bytes([kind]) + len(payload).to_bytes(2, "big") + payload


def audio_packets(samples, kind=0x10):
    return b"".join(packet(kind, payload) for payload in packets(pcm(samples), 320))


def audiosocket(server, wire):
    """What the server sends before it closes, other than audio. TCP may split packets anywhere."""
    with socket.create_connection(("127.0.0.1", server.audiosocket_port), timeout=20) as client:
        for piece in packets(wire, 211):
            client.sendall(piece)
        return client.makefile("rb").read().replace(packet(0x10, bytes(320)), b"")
