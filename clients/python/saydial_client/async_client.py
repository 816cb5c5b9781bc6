"""The client for asyncio. It has the same methods as the other."""

import asyncio
import itertools
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import suppress
from typing import Self, Unpack

import httpx
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, ConnectionClosedOK

from saydial_client import routes
from saydial_client.errors import SaydialError, pause_seconds, translated
from saydial_client.options import AudioOptions, Options, OptionsWithAudio
from saydial_client.replies import Directory, Enrollment, Event, Grammar, Ready, Result, read_event
from saydial_client.routes import Document, Recording, Route, Server, Value, message


class AsyncCall:
    """A live call. Iterating gives its events, and raises the error that ended it, if one did."""

    def __init__(self, socket: ClientConnection, call_id: str) -> None:
        self._socket, self.call_id = socket, call_id

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def __aiter__(self) -> AsyncIterator[Event]:
        with translated(), suppress(ConnectionClosedOK):
            while True:
                if event := read_event(await self._socket.recv()):
                    yield event

    async def send(self, audio: bytes) -> None:
        """16-bit mono at 8 kHz, unless the call was opened with another format."""
        for at in range(0, len(audio), routes.MOST_MESSAGE_BYTES):
            await self._send(audio[at : at + routes.MOST_MESSAGE_BYTES])

    async def press(self, key: str) -> None:
        await self._send(message("key", key=key))

    async def configure(self, **options: Unpack[Options]) -> None:
        """Go on to the next prompt. Options that are left out go back to their defaults."""
        await self._send(message("configure", **options))

    async def start_timers(self) -> None:
        """A prompt that was configured with `playing` has ended."""
        await self._send(message("start_timers"))

    async def end(self) -> None:
        """No more audio will come. The last result follows, and then the events end."""
        await self._send(message("end"))

    async def close(self) -> None:
        await self._socket.close()

    async def _send(self, content: bytes | str) -> None:
        with suppress(ConnectionClosed):  # the events say why it closed
            await self._socket.send(content)


class AsyncClient:
    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        timeout: float = 120,
        retries: int = 3,
    ) -> None:
        """The first two default to SAYDIAL_URL and SAYDIAL_API_KEY. `timeout` is in seconds."""
        self._server, self._timeout, self._retries = Server(url, api_key), timeout, retries
        self._http = httpx.AsyncClient(
            base_url=self._server.url, headers=self._server.headers, timeout=timeout
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._http.aclose()

    async def recognize(self, audio: Recording, **options: Unpack[OptionsWithAudio]) -> Result:
        return await self._ask(routes.recognize(audio, options))

    async def call(self, **options: Unpack[OptionsWithAudio]) -> AsyncCall:
        """Open a live call. It is listening when this returns."""
        attempts = itertools.count()
        while True:
            try:
                return await open_call(self._server, options, self._timeout)
            except SaydialError as error:
                await asyncio.sleep(pause_seconds(error, next(attempts), self._retries))

    async def call_result(self, call_id: str, wait: float = 0, after: int = 0) -> Result:
        """The latest result of a Twilio or AudioSocket call."""
        return await self._ask(routes.call_result(call_id, wait, after))

    async def put_grammar(self, name: str, source: Document) -> Grammar:
        return await self._ask(routes.put_grammar(name, source))

    async def get_grammar(self, name: str) -> Grammar:
        return await self._ask(routes.get_grammar(name))

    async def grammars(self) -> list[str]:
        return await self._ask(routes.names("grammars"))

    async def delete_grammar(self, name: str) -> None:
        await self._ask(routes.delete("grammars", name))

    async def put_directory(
        self,
        name: str,
        source: Document,
        *,
        columns: Sequence[str] | None = None,
        charset: str | None = None,
    ) -> Directory:
        return await self._ask(routes.put_directory(name, source, columns, charset))

    async def get_directory(self, name: str) -> Directory:
        return await self._ask(routes.get_directory(name))

    async def directories(self) -> list[str]:
        return await self._ask(routes.names("directories"))

    async def delete_directory(self, name: str) -> None:
        await self._ask(routes.delete("directories", name))

    async def enroll(
        self,
        speaker: str,
        text: str,
        audio: Recording,
        *,
        embedded: bool = False,
        **options: Unpack[AudioOptions],
    ) -> Enrollment:
        given = {"text": text, "embedded": embedded, **options}
        return await self._ask(routes.enroll(speaker, audio, given))

    async def speakers(self) -> list[str]:
        return await self._ask(routes.speakers())

    async def words(self, speaker: str) -> list[str]:
        return await self._ask(routes.words(speaker))

    async def delete_word(self, speaker: str, text: str) -> None:
        await self._ask(routes.delete("speakers", speaker, "words", text))

    async def delete_speaker(self, speaker: str) -> None:
        await self._ask(routes.delete("speakers", speaker))

    async def _ask(self, route: Route[Value]) -> Value:
        attempts = itertools.count()
        while True:
            try:
                with translated():
                    return route.value(await self._http.send(route.request(self._http)))
            except SaydialError as error:
                await asyncio.sleep(pause_seconds(error, next(attempts), self._retries))


async def open_call(server: Server, options: Mapping[str, object], timeout: float) -> AsyncCall:
    """One attempt."""
    url, headers = server.call_url(options), server.headers
    with translated():
        # With no bound on its queue, it never stops reading while its user is only sending.
        socket = await connect(url, additional_headers=headers, compression=None, max_queue=None)
        try:
            first = read_event(await asyncio.wait_for(socket.recv(), timeout))
            if not isinstance(first, Ready):
                raise SaydialError("the reply is not saydial's: check the URL", "bad_reply")
        except BaseException:
            await socket.close()
            raise
    return AsyncCall(socket, first.call_id)
