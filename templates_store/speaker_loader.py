"""From stored takes to a speaker in memory, doing again only what has changed."""

from contextlib import suppress
from typing import NamedTuple

import sqlalchemy as sa

from engine.basics.arrays import Floats
from engine.basics.cache import Cache
from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import pattern_of
from engine.enrolment.vectors import made_by
from engine.enrolment.words import EnrolledWord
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
            analysed_take, analysis = None, None
            for row in rows:
                if old and row.id in old.vectors:
                    vectors[row.id] = old.vectors[row.id]
                elif packed := connection.scalar(stored, {"id": row.id}):
                    vectors[row.id] = unpack_pattern(packed)
                else:
                    if analysis is None or analysed_take != row.take:
                        pcm = connection.scalar(
                            sa.select(takes.c.pcm).where(takes.c.id == row.take)
                        )
                        analysed_take, analysis = (
                            row.take,
                            self._model.analyse(from_pcm(pcm or b"")),
                        )
                    vectors[row.id] = pattern_of(self._model, analysis, row.span)
                    rebuilt.append(row.id)
        if rebuilt:
            self._keep({row_id: vectors[row_id] for row_id in rebuilt})

        grouped, words = by_word(rows), []
        for key, sayings in grouped.items():
            if old and old.rows.get(key) == sayings:
                words.append(old.speaker.words[key])
            else:
                isolated = [vectors[row.id] for row in sayings if row.span is None]
                embedded = [vectors[row.id] for row in sayings if row.span is not None]
                words.append(EnrolledWord.train(sayings[0].text, isolated, embedded))
        return Loaded(Speaker(self._model, words), grouped, vectors)

    def _keep(self, vectors: dict[str, Floats]) -> None:
        """Only a saving of time, so a full disk or a take deleted meanwhile is no fault."""
        maker = made_by(self._model)
        with suppress(StoreError, sa.exc.IntegrityError), self._database.writing() as connection:
            for row_id, pattern in sorted(vectors.items()):
                row = {"spoken_word": row_id, "made_by": maker, "vectors": pack_pattern(pattern)}
                self._database.upsert(connection, patterns, **row)


def revision_of(connection: sa.Connection, speaker_id: str) -> str:
    revision = connection.scalar(sa.select(speakers.c.revision).where(speakers.c.id == speaker_id))
    if revision is None:
        raise NotFoundError(
            f"there is no speaker {speaker_id!r}: check the id, or enrol a take first",
            code="unknown_speaker",
        )
    return str(revision)
