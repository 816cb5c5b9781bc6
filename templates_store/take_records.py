"""Takes as rows of the store: the audio, the words in it, and the patterns made from them."""

import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from engine.basics.arrays import Floats
from engine.basics.text import fold
from engine.enrolment.takes import Span
from engine.frontend.timing import SAMPLE_RATE_HZ
from templates_store.schema import new_token, patterns, spoken_words, takes


class SpokenWord(NamedTuple):
    text: str
    span: Span


@dataclass(frozen=True, slots=True)
class Take:
    text: str
    pcm: bytes
    words: tuple[SpokenWord, ...]

    @property
    def is_embedded(self) -> bool:
        return self.words[0].span is not None

    @property
    def digest(self) -> str:
        """The same for the same audio and text, whatever file they came in."""
        label = f"{self.is_embedded} {fold(self.text)}\n".encode()
        return hashlib.sha256(label + self.pcm).hexdigest()


def to_pcm(samples: Floats) -> bytes:
    scale = 32768 / max(float(np.abs(samples).max()), 1.0)
    return bytes(np.clip(np.rint(samples * scale), -32768, 32767).astype("<i2").tobytes())


def from_pcm(pcm: bytes) -> Floats:
    return np.asarray(np.frombuffer(pcm, "<i2") * np.float32(1 / 32768), np.float32)


def pack_pattern(vectors: Floats) -> bytes:
    file = io.BytesIO()
    np.save(file, vectors.astype(np.float16), allow_pickle=False)
    return file.getvalue()


def unpack_pattern(packed: bytes) -> Floats:
    return np.asarray(np.load(io.BytesIO(packed), allow_pickle=False), np.float32)


def insert_take(
    connection: sa.Connection, speaker_id: str, take: Take, vectors: Sequence[Floats], made_by: str
) -> str:
    """The speaker's row must be locked. Patterns that are not given are made when first needed."""
    last = sa.select(sa.func.max(takes.c.number)).where(takes.c.speaker == speaker_id)
    take_id, word_ids = new_token(), [new_token() for _ in take.words]
    connection.execute(
        takes.insert().values(
            id=take_id,
            speaker=speaker_id,
            number=(connection.scalar(last) or 0) + 1,
            text=take.text,
            embedded=take.is_embedded,
            digest=take.digest,
            seconds=len(take.pcm) / 2 / SAMPLE_RATE_HZ,
            pcm=take.pcm,
        )
    )
    for position, (word_id, word) in enumerate(zip(word_ids, take.words, strict=True)):
        start, end = word.span or (None, None)
        place = {"position": position, "start_seconds": start, "end_seconds": end}
        connection.execute(
            spoken_words.insert().values(id=word_id, take=take_id, text=word.text, **place)
        )
    for word_id, pattern in zip(word_ids, vectors, strict=False):
        packed = pack_pattern(pattern)
        connection.execute(
            patterns.insert().values(spoken_word=word_id, made_by=made_by, vectors=packed)
        )
    return take_id


class WordRow(NamedTuple):
    id: str
    text: str
    start_seconds: float | None
    end_seconds: float | None
    take: str
    seconds: float

    @property
    def span(self) -> Span:
        if self.start_seconds is None or self.end_seconds is None:
            return None
        return self.start_seconds, self.end_seconds


def word_rows(connection: sa.Connection, speaker_id: str) -> list[WordRow]:
    """Every saying of every word, in the order of enrolment."""
    query = (
        sa.select(*(spoken_words.c[name] for name in WordRow._fields[:-1]), takes.c.seconds)
        .join(takes)
        .where(takes.c.speaker == speaker_id)
        .order_by(takes.c.number, spoken_words.c.position)
    )
    return list(map(WordRow._make, connection.execute(query)))


def by_word(rows: Sequence[WordRow]) -> dict[str, list[WordRow]]:
    grouped: dict[str, list[WordRow]] = {}
    for row in rows:
        grouped.setdefault(fold(row.text), []).append(row)
    return grouped
