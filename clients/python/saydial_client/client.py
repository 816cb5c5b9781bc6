"""The client for programs that do not use asyncio."""

import itertools
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Self, Unpack

import httpx
from websockets.exceptions import ConnectionClosed, ConnectionClosedOK
from websockets.sync.client import ClientConnection, connect

from saydial_client import routes
from saydial_client.errors import SaydialError, pause_seconds, translated
from saydial_client.options import AudioOptions, Options, OptionsWithAudio
from saydial_client.replies import Directory, Enrollment, Event, Grammar, Ready, Result, read_event
from saydial_client.routes import Document, Recording, Route, Server, Value, message


class Call:
    """A live call. Iterating gives its events, and raises the error that ended it, if one did."""

    def __init__(self, socket: ClientConnection, call_id: str) -> None:
        self._socket, self.call_id = socket, call_id

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Event]:
        with translated(), suppress(ConnectionClosedOK):
            while True:
                if event := read_event(self._socket.recv()):
                    yield event

    def send(self, audio: bytes) -> None:
        """16-bit mono at 8 kHz, unless the call was opened with another format."""
        for at in range(0, len(audio), routes.MOST_MESSAGE_BYTES):
            self._send(audio[at : at + routes.MOST_MESSAGE_BYTES])

    def press(self, key: str) -> None:
        self._send(message("key", key=key))

    def configure(self, **options: Unpack[Options]) -> None:
        """Go on to the next prompt. Options that are left out go back to their defaults."""
        self._send(message("configure", **options))

    def start_timers(self) -> None:
        """A prompt that was configured with `playing` has ended."""
        self._send(message("start_timers"))

    def end(self) -> None:
        """No more audio will come. The last result follows, and then the events end."""
        self._send(message("end"))

    def close(self) -> None:
        self._socket.close()

    def _send(self, content: bytes | str) -> None:
        with suppress(ConnectionClosed):  # the events say why it closed
            self._socket.send(content)


class Client:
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
        self._http = httpx.Client(
            base_url=self._server.url, headers=self._server.headers, timeout=timeout
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def recognize(self, audio: Recording, **options: Unpack[OptionsWithAudio]) -> Result:
        return self._ask(routes.recognize(audio, options))

    def call(self, **options: Unpack[OptionsWithAudio]) -> Call:
        """Open a live call. It is listening when this returns."""
        attempts = itertools.count()
        while True:
            try:
                return self._open(options)
            except SaydialError as error:
                time.sleep(pause_seconds(error, next(attempts), self._retries))

    def call_result(self, call_id: str, wait: float = 0, after: int = 0) -> Result:
        """The latest result of a Twilio or AudioSocket call."""
        return self._ask(routes.call_result(call_id, wait, after))

    def put_grammar(self, name: str, source: Document) -> Grammar:
        return self._ask(routes.put_grammar(name, source))

    def get_grammar(self, name: str) -> Grammar:
        return self._ask(routes.get_grammar(name))

    def grammars(self) -> list[str]:
        return self._ask(routes.names("grammars"))

    def delete_grammar(self, name: str) -> None:
        self._ask(routes.delete("grammars", name))

    def put_directory(
        self,
        name: str,
        source: Document,
        *,
        columns: Sequence[str] | None = None,
        charset: str | None = None,
    ) -> Directory:
        return self._ask(routes.put_directory(name, source, columns, charset))

    def get_directory(self, name: str) -> Directory:
        return self._ask(routes.get_directory(name))

    def directories(self) -> list[str]:
        return self._ask(routes.names("directories"))

    def delete_directory(self, name: str) -> None:
        self._ask(routes.delete("directories", name))

    def enroll(
        self,
        speaker: str,
        text: str,
        audio: Recording,
        *,
        embedded: bool = False,
        **options: Unpack[AudioOptions],
    ) -> Enrollment:
        given = {"text": text, "embedded": embedded, **options}
        return self._ask(routes.enroll(speaker, audio, given))

    def speakers(self) -> list[str]:
        return self._ask(routes.speakers())

    def words(self, speaker: str) -> list[str]:
        return self._ask(routes.words(speaker))

    def delete_word(self, speaker: str, text: str) -> None:
        self._ask(routes.delete("speakers", speaker, "words", text))

    def delete_speaker(self, speaker: str) -> None:
        self._ask(routes.delete("speakers", speaker))

    def _ask(self, route: Route[Value]) -> Value:
        attempts = itertools.count()
        while True:
            try:
                with translated():
                    return route.value(self._http.send(route.request(self._http)))
            except SaydialError as error:
                time.sleep(pause_seconds(error, next(attempts), self._retries))

    def _open(self, options: Mapping[str, object]) -> Call:
        url, headers = self._server.call_url(options), self._server.headers
        with translated():
            # With no bound on its queue, it never stops reading while its user is only sending.
            opening = connect(url, additional_headers=headers, compression=None, max_queue=None)
            socket = opening.__enter__()  # the call closes it
            try:
                first = read_event(socket.recv(self._timeout))
                if not isinstance(first, Ready):
                    raise SaydialError("the reply is not saydial's: check the URL", "bad_reply")
            except BaseException:
                socket.close()
                raise
        return Call(socket, first.call_id)
