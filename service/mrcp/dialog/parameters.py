"""A recogniser's headers (RFC 6787, section 9.4): their defaults, their forms and their meaning."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from service.mrcp.wire.messages import Header
from service.mrcp.wire.mrcp import Refusal, Status

_MILLISECONDS, _FLAG, _ANY = "[0-9]{1,19}", "true|false", ".*"
_SHARE = r"0*1(\.0*)?|0+(\.[0-9]*)?|\.[0-9]+"
_MOST_SECONDS = 3600


class _Known(NamedTuple):
    form: str
    default: str = ""  # an empty value leaves it to the engine


_KNOWN = {
    "Confidence-Threshold": _Known(_SHARE, "0.5"),
    "N-Best-List-Length": _Known("0*[1-9][0-9]{0,18}", "1"),
    "No-Input-Timeout": _Known(_MILLISECONDS, "8000"),
    "Start-Input-Timers": _Known(_FLAG, "true"),
    "Recognition-Timeout": _Known(_MILLISECONDS, "10000"),
    "Speech-Complete-Timeout": _Known(_MILLISECONDS, "300"),
    "Speech-Incomplete-Timeout": _Known(_MILLISECONDS, "2200"),
    "DTMF-Interdigit-Timeout": _Known(_MILLISECONDS, "5000"),
    "DTMF-Term-Timeout": _Known(_MILLISECONDS, "10000"),
    "DTMF-Term-Char": _Known("[0-9*#A-D]"),
    "DTMF-Buffer-Time": _Known(_MILLISECONDS, "5000"),
    "Clear-DTMF-Buffer": _Known(_FLAG, "false"),
    "Recognition-Mode": _Known("normal|hotword", "normal"),
    "Cancel-If-Queue": _Known(_FLAG, "false"),
    "Save-Waveform": _Known(_FLAG, "false"),
    "Speech-Language": _Known(_ANY, "en-US"),
    "Fetch-Timeout": _Known(_MILLISECONDS, "5000"),
    "Cache-Control": _Known(_ANY),
    "Vendor-Specific-Parameters": _Known(_ANY),
    "Sensitivity-Level": _Known(_SHARE, "0.5"),
    "Speed-Vs-Accuracy": _Known(_SHARE, "0.5"),
    # Profiles have these, and they change nothing here.
    **dict.fromkeys(
        """
        Logging-Tag Accept Accept-Charset Media-Type Recognizer-Context-Block New-Audio-Channel
        Early-No-Match Hotword-Min-Duration Hotword-Max-Duration Ver-Buffer-Utterance
        Similarity-Threshold Clash-Threshold Personal-Grammar-URI Num-Min-Consistent-Pronunciations
        Consistency-Threshold Content-Base Set-Cookie Set-Cookie2
        """.split(),
        _Known(_ANY),
    ),
}
_NAMES = {name.lower(): name for name in _KNOWN}
_OF_A_MESSAGE = "channel-identifier", "content-length", "content-type"
_VENDOR = "Vendor-Specific-Parameters"
_PAIR = re.compile(r'(?:^|;)\s*+([^=;\s]++)\s*+=\s*+(?:"((?:[^"\\]|\\.)*+)"|([^;]*))')
_VENDOR_OPTIONS = "effort", "prompt", "speaker", "today", "date_order"
_MOST_VENDOR_PAIRS = 64
# The engine has defaults of its own for these, which depend on the grammar.
_SECONDS_OF_OPTIONS = {
    "Speech-Complete-Timeout": "complete_timeout",
    "Speech-Incomplete-Timeout": "incomplete_timeout",
}


class Parameters:
    """Never changes."""

    def __init__(self, given: Mapping[str, str] = {}, vendor: Mapping[str, str] = {}) -> None:
        self._given, self._vendor = given, vendor

    def changed(self, headers: Iterable[Header], is_strict: bool = False) -> "Parameters":
        """An empty value restores the default. Unless it `is_strict`, unknown headers pass."""
        given, vendor, unknown, faulty = dict(self._given), dict(self._vendor), [], []
        for header in headers:
            name, value = _NAMES.get(header[0].lower()), header[1]
            if name == _VENDOR:
                vendor |= _pairs(value)
                faulty += [header] * (len(vendor) > _MOST_VENDOR_PAIRS)
            elif name and value and not re.fullmatch(_KNOWN[name].form, value, re.IGNORECASE):
                faulty.append(header)
            elif name:
                given[name] = value
            elif is_strict and header[0].lower() not in _OF_A_MESSAGE:
                unknown.append(header)
        if faulty or unknown:
            raise Refusal(
                Status.BAD_VALUE if faulty else Status.UNSUPPORTED_HEADER, faulty + unknown
            )
        return Parameters(given, vendor)

    def listed(self, asked: Iterable[Header]) -> list[Header]:
        """Those that are named or, if none is, all that have a value."""
        names = [name for name, _ in asked if name.lower() not in _OF_A_MESSAGE]
        if unknown := [(name, "") for name in names if name.lower() not in _NAMES]:
            raise Refusal(Status.UNSUPPORTED_HEADER, unknown)
        known = [_NAMES[name.lower()] for name in names] or filter(self.text, _KNOWN)
        return [(name, self.text(name)) for name in known]

    def text(self, name: str) -> str:
        if name == _VENDOR:
            return ";".join(f"{own}={_quoted(value)}" for own, value in self._vendor.items())
        return self._given.get(name) or _KNOWN[name].default

    def flag(self, name: str) -> bool:
        return self.text(name).lower() == "true"

    def seconds(self, name: str) -> float:
        return min(int(self.text(name)) / 1000, _MOST_SECONDS)

    @property
    def is_hotword(self) -> bool:
        return self.text("Recognition-Mode").lower() == "hotword"

    @property
    def threshold(self) -> float | None:
        return float(given) if (given := self._given.get("Confidence-Threshold")) else None

    @property
    def most_results(self) -> int:
        return int(self.text("N-Best-List-Length"))

    def options(self) -> dict[str, Any]:
        """The engine's, as far as headers give them."""
        own = {name.lower().removeprefix("saydial."): value for name, value in self._vendor.items()}
        timers = {
            option: self.seconds(name)
            for name, option in _SECONDS_OF_OPTIONS.items()
            if self._given.get(name) and self.seconds(name)
        }
        return {
            **{name: own[name] for name in _VENDOR_OPTIONS if name in own},
            **timers,
            "min_confidence": self.threshold,
            "playing": not self.flag("Start-Input-Timers"),
            "no_input_timeout": self.seconds("No-Input-Timeout"),
            "key_timeout": self.seconds("DTMF-Interdigit-Timeout") or 0.001,
            "max_speech_seconds": 600,  # Recognition-Timeout is for keys too, so it is kept apart
        }


def _pairs(text: str) -> dict[str, str]:
    return {
        pair[1]: pair[3].strip() if pair[2] is None else re.sub(r"\\(.)", r"\1", pair[2])
        for pair in _PAIR.finditer(text)
    }


def _quoted(value: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", value) + '"' if re.search(r'[;"\s]', value) else value
