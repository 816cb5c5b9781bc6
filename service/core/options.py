"""The options that a request may carry, and how they are read from a URL."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from pydantic import Field

from engine.basics.arrays import Floats
from engine.errors import OptionError
from engine.frontend.formats.audio_files import read_audio, read_sides
from engine.frontend.formats.audio_stream import Encoding
from engine.limits import Limits
from engine.options import Options, Parameters

KEY_PARAMETER = "api_key"
# In the scope of a connection that has yet to show a key: the function that tells a valid one.
KEY_CHECK = "saydial.is_key"
_MOST_PARAMETERS = 100


class AudioOptions(Parameters):
    encoding: Encoding | None = Field(default=None, description="For audio without a header")
    sample_rate: int | None = Field(
        default=None, ge=4000, description="For audio without a header, in Hz"
    )
    channel: int | None = Field(default=None, ge=0, description="One side of a recording, from 0")

    def read(
        self, source: bytes | Path, limits: Limits, file_name: str = "", media_type: str = ""
    ) -> Floats:
        return read_audio(
            source,
            encoding=self.encoding,
            sample_rate=self.sample_rate,
            channel=self.channel,
            file_name=file_name,
            media_type=media_type,
            limits=limits,
        )

    def read_sides(
        self, source: bytes | Path, limits: Limits, file_name: str = "", media_type: str = ""
    ) -> list[Floats]:
        form = self.encoding, self.sample_rate, self.channel
        return read_sides(source, *form, file_name, media_type, limits)


class RecognitionOptions(AudioOptions, Options):
    grammar: str | None = Field(
        default=None,
        description="Built-in or stored grammars, or enrolled, with commas. The default is digits",
    )
    directory: str | None = Field(default=None, description="A stored directory of names")
    speaker: str | None = Field(default=None, description="Use this speaker's enrolled words")


def query_options(query: bytes | str) -> dict[str, str]:
    if not query:
        return {}
    try:
        text = query.decode() if isinstance(query, bytes) else query
        pairs = parse_qsl(text, True, errors="strict", max_num_fields=_MOST_PARAMETERS)
    except ValueError:
        raise OptionError("the query must be percent-encoded UTF-8, and of modest length") from None
    return merged_options(pairs)


def path_options(path: str) -> dict[str, str]:
    """For clients whose URLs cannot have a query: /pin/length=4 names a grammar and an option."""
    parts = [part for part in path.split("/") if part]
    return merged_options(
        (name, value) if equals else ("grammar", name)
        for name, equals, value in (part.partition("=") for part in parts)
    )


def merged_options(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, value in pairs:
        if options.setdefault(name, value) != value:
            raise OptionError(f"the option {name[:60]!r} is given twice: give it once")
    return options


class KeptCallOptions(RecognitionOptions):
    close_after_result: bool | None = Field(
        default=None,
        description="End the stream at the first result, so that the call's script goes on",
    )
