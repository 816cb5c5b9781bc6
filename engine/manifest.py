"""Manifests: one JSON object a line, with `audio_filepath`, `text` and perhaps `speaker`."""

import json
from dataclasses import dataclass
from pathlib import Path

from engine.errors import SaydialError
from engine.text import decode_text


@dataclass(frozen=True, slots=True)
class ManifestEntry:
    path: Path
    text: str
    speaker: str
    take: int | None = None


def read_manifest(path: Path) -> list[ManifestEntry]:
    """Audio paths are relative to the manifest. With no speaker, each file counts as its own."""
    entries = []
    for number, line in enumerate(decode_text(path.read_bytes()).split("\n"), start=1):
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
                audio if speaker is None else str(speaker).strip(),
                take if isinstance(take, int) else None,
            )
        )
    if not entries:
        raise SaydialError(f"{path} lists no recordings", code="invalid_manifest")
    return entries
