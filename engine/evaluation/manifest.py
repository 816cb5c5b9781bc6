"""Manifests: one JSON object a line, with `audio_filepath`, `text` and perhaps `speaker`."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from engine.basics.text import decode_text
from engine.errors import SaydialError

_WHOLE_NUMBER = re.compile(r"\s*([0-9]{1,9})(\.0*)?\s*")  # spreadsheets write 2 as 2.0 or "2"


@dataclass(frozen=True, slots=True)
class ManifestEntry:
    path: Path
    text: str
    speaker: str | None
    take: int | None = None


def read_manifest(path: Path) -> list[ManifestEntry]:
    """Audio paths are relative to the manifest."""
    try:
        lines = decode_text(path.read_bytes()).split("\n")
    except SaydialError as error:
        raise SaydialError(f"{path}: {error}", code="invalid_manifest") from None
    entries = []
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        try:
            fields = {key.strip().lower(): value for key, value in json.loads(line).items()}
            audio, text = fields["audio_filepath"], fields["text"]
        except (ValueError, KeyError, AttributeError, RecursionError):
            audio = text = None
        if not isinstance(audio, str) or not isinstance(text, str):
            raise SaydialError(
                f"{path}, line {number}: write one JSON object a line, with the strings"
                ' "audio_filepath" and "text"',
                code="invalid_manifest",
            )
        speaker, take = fields.get("speaker"), fields.get("take")
        entries.append(
            ManifestEntry(
                path.parent / audio.strip().replace("\\", "/"),
                " ".join(text.split()),
                None if speaker is None else str(speaker).strip(),
                int(whole[1]) if (whole := _WHOLE_NUMBER.fullmatch(str(take))) else None,
            )
        )
    if not entries:
        raise SaydialError(f"{path} lists no recordings", code="invalid_manifest")
    return entries
