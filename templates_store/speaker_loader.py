"""From stored takes to a speaker in memory, doing again only what has changed."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from engine.basics.arrays import Floats
from engine.basics.cache import Cache
from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import pattern_of
from engine.enrolment.vectors import made_by
from engine.enrolment.words import MOST_RECORDINGS, EnrolledWord, Recording
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.model.model import Model
from templates_store.database import Database
from templates_store.errors import NotFoundError, StoreError
from templates_store.schema import patterns, speakers, takes
from templates_store.take_records import (
    WordRow,
    by_word,
    from_pcm,
    pack_pattern,
    unpack_pattern,
    word_rows,
)


class Loaded(NamedTuple):
    speaker: Speaker
    rows: dict[str, list[WordRow]]  # by word
    vectors: dict[str, Floats]  # by row id


class SpeakerLoader:
    def __init__(self, database: Database, model: Model, most_cached: int) -> None:
        self._database, self._model = database, model
        self.cache: Cache[str, Loaded] = Cache(most_cached)

    def load(self, speaker_id: str) -> Loaded:
        """Every call reads the revision, so another process's change is seen at once."""
        try:
            with self._database.reading() as connection:
                revision = revision_of(connection, speaker_id)
        except NotFoundError:
            self.cache.discard(speaker_id)
            raise
        return self.cache.get(speaker_id, lambda old: self._build(speaker_id, old), revision)

    def _build(self, speaker_id: str, old: Loaded | None) -> Loaded:
        vectors: dict[str, Floats] = {}
        rebuilt = []
        stored = sa.select(patterns.c.vectors).where(
            patterns.c.spoken_word == sa.bindparam("id"), patterns.c.made_by == made_by(self._model)
        )
        with self._database.reading() as connection:
            rows = word_rows(connection, speaker_id)
            grouped, analysed_take, analysis = by_word(rows), None, None
            changed = [key for key in grouped if not old or old.rows.get(key) != grouped[key]]
            recordings = {key: _recordings(connection, grouped[key]) for key in changed}
            for row in rows:
                if old and row.id in old.vectors:
                    vectors[row.id] = old.vectors[row.id]
                elif packed := connection.scalar(stored, {"id": row.id}):
                    vectors[row.id] = unpack_pattern(packed)
                else:
                    if analysis is None or analysed_take != row.take:
                        samples = from_pcm(_pcm_of(connection, row))
                        analysed_take, analysis = row.take, self._model.analyse(samples)
                    vectors[row.id] = pattern_of(self._model, analysis, row.span)
                    rebuilt.append(row.id)
        if rebuilt:
            self._keep({row_id: vectors[row_id] for row_id in rebuilt})

        words = []
        for key, sayings in grouped.items():
            if old and key not in recordings:
                words.append(old.speaker.words[key])
            else:
                isolated = [vectors[row.id] for row in sayings if row.span is None]
                embedded = [vectors[row.id] for row in sayings if row.span is not None]
                text = sayings[0].text
                words.append(EnrolledWord.train(text, isolated, embedded, recordings[key]))
        return Loaded(Speaker(self._model, words), grouped, vectors)

    def _keep(self, vectors: dict[str, Floats]) -> None:
        """Only a saving of time, so a full disk or a take deleted meanwhile is no fault."""
        maker = made_by(self._model)
        with suppress(StoreError, sa.exc.IntegrityError), self._database.writing() as connection:
            for row_id, pattern in sorted(vectors.items()):
                row = {"spoken_word": row_id, "made_by": maker, "vectors": pack_pattern(pattern)}
                self._database.upsert(connection, patterns, **row)


def _pcm_of(connection: sa.Connection, row: WordRow) -> bytes:
    return connection.scalar(sa.select(takes.c.pcm).where(takes.c.id == row.take)) or b""


def _recordings(connection: sa.Connection, sayings: list[WordRow]) -> list[Recording]:
    """Of the latest takes. Those of the word alone are preferred to those cut out of a string."""
    recordings = []
    for row in sorted(sayings, key=lambda row: row.span is None)[-MOST_RECORDINGS:]:
        pcm = np.frombuffer(_pcm_of(connection, row), "<i2")
        cut = slice(*(round(s * SAMPLE_RATE_HZ) for s in row.span)) if row.span else slice(None)
        recordings.append(pcm[cut].astype(np.int16))
    return [recording for recording in recordings if len(recording)]


def revision_of(connection: sa.Connection, speaker_id: str) -> str:
    revision = connection.scalar(sa.select(speakers.c.revision).where(speakers.c.id == speaker_id))
    if revision is None:
        raise NotFoundError(
            f"there is no speaker {speaker_id!r}: check the id, or enrol a take first",
            code="unknown_speaker",
        )
    return str(revision)
