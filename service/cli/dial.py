"""`saydial dial`: a caller for trying a server."""

import asyncio
import json
import os
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode, urlsplit

from typer import Argument, Option
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from engine.errors import OptionError, SaydialError
from engine.limits import DEFAULT_LIMITS
from service.cli import shared
from service.core.options import AudioOptions, query_options
from templates_store.take_records import to_pcm

_PACKET_BYTES = 320
_PACKET_SECONDS = 0.02


def dial(
    file: Annotated[Path, Argument(help="A recording in any format.")],
    url: Annotated[str, Option(help="It may carry any option.")] = "ws://127.0.0.1:8000/v1/stream",
    grammar: Annotated[str | None, Option(help="A built-in or stored grammar.")] = None,
    length: shared.LengthFlag = None,
    effort: shared.EffortFlag = None,
    fast: Annotated[bool, Option("--fast", help="Do not keep to the pace of a call.")] = False,
    encoding: shared.EncodingFlag = None,
    sample_rate: shared.SampleRateFlag = None,
    channel: shared.ChannelFlag = None,
    as_json: shared.JsonFlag = False,
) -> None:
    """Play a file into a server at the pace of a call. The key comes from SAYDIAL_API_KEY."""
    parts = urlsplit(url)
    scheme = {"http": "ws", "https": "wss"}.get(parts.scheme, parts.scheme)
    if scheme not in ("ws", "wss"):
        raise OptionError("the URL must begin with ws:// or wss://")
    query: dict[str, Any] = query_options(parts.query)
    flags = {"grammar": grammar, "length": length, "encoding": encoding, "channel": channel}
    query |= {
        name: v
        for name, v in (flags | {"sample_rate": sample_rate, "effort": effort}).items()
        if v is not None
    }
    # These describe the file. What is sent is always 8 kHz PCM.
    audio = AudioOptions.parse({name: query.pop(name, None) for name in AudioOptions.model_fields})
    with shared.naming(file):
        pcm = to_pcm(audio.read(file, DEFAULT_LIMITS))
    path = parts.path if parts.path.strip("/") else "/v1/stream"
    address = parts._replace(scheme=scheme, path=path, query=urlencode(query)).geturl()
    try:
        asyncio.run(_call(address, pcm, 0 if fast else _PACKET_SECONDS, as_json))
    except InvalidStatus as error:
        reason = bytes(error.response.body).decode(errors="replace")[:300]
        raise SaydialError(f"the server answered {error.response.status_code}: {reason}") from None
    except (OSError, WebSocketException) as error:
        place = parts.netloc.rpartition("@")[2]
        raise SaydialError(f"the call to {place} failed ({error}): is the server up?") from None


async def _call(url: str, pcm: bytes, packet_seconds: float, as_json: bool) -> None:
    keys = os.environ.get("SAYDIAL_API_KEY", "").replace(",", " ").split()
    headers = {"Authorization": f"Bearer {keys[0]}"} if keys else {}
    async with connect(url, additional_headers=headers, proxy=None) as socket:
        playing = None
        async for message in socket:
            event = json.loads(message)
            _show(event, as_json)
            if event.get("type") == "error":
                raise SaydialError(event["message"])
            playing = playing or asyncio.create_task(_play(socket, pcm, packet_seconds))


async def _play(socket: ClientConnection, pcm: bytes, packet_seconds: float) -> None:
    loop = asyncio.get_running_loop()
    began = loop.time()
    try:
        for number, at in enumerate(range(0, len(pcm), _PACKET_BYTES), start=1):
            await asyncio.sleep(began + number * packet_seconds - loop.time())
            await socket.send(pcm[at : at + _PACKET_BYTES])
        await socket.send(json.dumps({"type": "end"}))
    except ConnectionClosed:
        return  # the reader says why


def _show(event: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(event), flush=True)
    elif event.get("type") == "speech_start":
        print(f"speech at {event['time']:.2f} s", flush=True)
    elif event.get("type") == "partial":
        print(f"... {event['value']}", flush=True)
    elif event.get("type") == "result":
        print(shared.describe_result(event), flush=True)
