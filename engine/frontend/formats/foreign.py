"""Formats that we know by sight and cannot read, so that a refusal can say what to do."""

import re
from pathlib import PurePosixPath

from engine.errors import AudioError

_CONVERT = "convert it to WAV, as with ffmpeg"
_BY_SIGNATURE = {
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\xa1\xb2\x3c\x4d"
    rb"|\n\r\r\n.{4}(\x4d\x3c\x2b\x1a|\x1a\x2b\x3c\x4d)": (
        "a packet capture",
        "save the call's RTP stream as audio, as with Wireshark's RTP player",
    ),
    rb"#!rtpplay": ("an RTP dump", "save its payload as audio"),
    rb"\x30\x26\xb2\x75\x8e\x66": ("Windows Media audio", _CONVERT),
    rb"#!iLBC": ("iLBC", _CONVERT),
    rb"\x02?#!SILK": ("SILK", "convert it to WAV with a SILK decoder"),
    rb"OggS.{24}Speex": ("Speex", _CONVERT),
    rb"FLV\x01": ("Flash video", _CONVERT),
    rb"wvpk": ("WavPack", _CONVERT),
    rb"MThd\0": ("MIDI, which holds no sound", "send a recording"),
    rb"PK\x03\x04": ("a zip file", "unpack it, and send one recording at a time"),
    rb"%PDF-|<!DOCTYPE|<html|<\?xml": ("a document, perhaps an error page", "send the recording"),
}
_SIGNATURES = {re.compile(pattern, re.DOTALL): about for pattern, about in _BY_SIGNATURE.items()}
_BY_EXTENSION = {
    **dict.fromkeys(("g723", "g723sf"), "G.723.1"),
    **dict.fromkeys(("g726", "g726-16", "g726-24", "g726-32", "g726-40"), "G.726"),
    **dict.fromkeys(("siren7", "siren14"), "G.722.1"),
    "ilbc": "iLBC",
    "g719": "G.719",
}


def refuse_by_signature(data: bytes) -> None:
    for signature, (name, cure) in _SIGNATURES.items():
        if signature.match(data):
            raise _refusal(name, cure)


def refuse_by_name(file_name: str) -> None:
    if name := _BY_EXTENSION.get(PurePosixPath(file_name.lower()).suffix[1:]):
        raise _refusal(name, _CONVERT)


def _refusal(name: str, cure: str) -> AudioError:
    return AudioError(f"this is {name}, which cannot be read: {cure}", code="unknown_format")
