"""The client for programs that do not use asyncio."""

import itertools
import time
from collections.abc import Iterator, Sequence
from typing import Self, Unpack

import httpx

from saydial_client import routes
from saydial_client.async_client import AsyncCall, open_call
from saydial_client.background import wait_for
from saydial_client.errors import SaydialError, pause_seconds, translated
from saydial_client.options import AudioOptions, Options, OptionsWithAudio
from saydial_client.replies import Directory, Enrollment, Event, Grammar, Result
from saydial_client.routes import Document, Recording, Route, Server, Value


class Call:
    """A live call. Iterating gives its events, and raises the error that ended it, if one did."""

    def __init__(self, inner: AsyncCall) -> None:
        self._inner, self.call_id = inner, inner.call_id

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Event]:
        events = aiter(self._inner)
        while event := wait_for(anext(events, None)):
            yield event

    def send(self, audio: bytes) -> None:
        """16-bit mono at 8 kHz, unless the call was opened with another format."""
        wait_for(self._inner.send(audio))

    def press(self, key: str) -> None:
        wait_for(self._inner.press(key))

    def configure(self, **options: Unpack[Options]) -> None:
        """Go on to the next prompt. Options that are left out go back to their defaults."""
        wait_for(self._inner.configure(**options))

    def start_timers(self) -> None:
        """A prompt that was configured with `playing` has ended."""
        wait_for(self._inner.start_timers())

    def end(self) -> None:
        """No more audio will come. The last result follows, and then the events end."""
        wait_for(self._inner.end())

    def close(self) -> None:
        wait_for(self._inner.close())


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
                return Call(wait_for(open_call(self._server, options, self._timeout)))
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
