"""Manifests: one JSON object a line, with `audio_filepath` and what the recording holds."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.basics.text import decode_text
from engine.errors import SaydialError

_WHOLE_NUMBER = re.compile(r"\s*([0-9]{1,9})(\.0*)?\s*")  # spreadsheets write 2 as 2.0 or "2"


@dataclass(frozen=True, slots=True)
class ManifestEntry:
    path: Path
    text: str
    speaker: str | None
    take: int | None = None
    value: str | None = None
    slots: dict[str, Any] | None = None
    is_refusal: bool = False  # no answer should be accepted
    has_text: bool = True
    grammar: str | None = None  # its own, in place of the command's


def read_manifest(path: Path, *, needs_text: bool = True) -> list[ManifestEntry]:
    """Audio paths are relative to the manifest. Training `needs_text`; a meaning will not do."""
    try:
        lines = decode_text(path.read_bytes()).split("\n")
    except SaydialError as error:
        raise SaydialError(f"{path}: {error}", code="invalid_manifest") from None
    entries = []
    for number, line in enumerate(lines, start=1):
        try:
            entries += [_entry(line, path.parent, needs_text)] if line.strip() else []
        except (ValueError, AttributeError, RecursionError):
            meaning = "" if needs_text else ', or else a "value", "slots" or "refuse": true'
            raise SaydialError(
                f"{path}, line {number}: write one JSON object a line, with the strings"
                f' "audio_filepath" and "text"{meaning}',
                code="invalid_manifest",
            ) from None
    if not entries:
        raise SaydialError(f"{path} lists no recordings", code="invalid_manifest")
    return entries


def as_written(value: Any) -> str:
    """JSON may have a number, true or false for what a grammar gives as text."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value.strip() if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _entry(line: str, folder: Path, needs_text: bool) -> ManifestEntry:
    fields = {key.strip().lower(): value for key, value in json.loads(line).items()}
    audio, text, slots = (fields.get(key) for key in ("audio_filepath", "text", "slots"))
    value = None if fields.get("value") is None else as_written(fields["value"]) or None
    slots = slots if isinstance(slots, dict) and slots else None
    is_refusal = as_written(fields.get("refuse")).lower() in ("true", "yes", "1") or (
        "value" in fields and not (value or slots)
    )
    is_described = isinstance(text, str) or (
        text is None and not needs_text and (value or slots or is_refusal)
    )
    if not (isinstance(audio, str) and is_described):
        raise ValueError
    speaker, take = fields.get("speaker"), _WHOLE_NUMBER.fullmatch(str(fields.get("take")))
    return ManifestEntry(
        folder / audio.strip().replace("\\", "/"),
        " ".join((text or "").split()),
        None if speaker is None else str(speaker).strip(),
        int(take[1]) if take else None,
        value,
        slots,
        is_refusal or not (value or slots or str(text).strip()),
        text is not None,
        str(fields.get("grammar") or "").strip() or None,
    )
