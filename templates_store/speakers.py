"""Enrolled speakers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from engine.basics.arrays import Floats
from engine.basics.text import fold
from engine.enrolment.advice import confused_with, is_unlike
from engine.enrolment.embedded import cut_words
from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import check_take, pattern_of, take_warnings
from engine.enrolment.vectors import made_by
from engine.errors import LimitError
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.recognizer import Audio, Recognizer
from templates_store.database import Database
from templates_store.errors import NotFoundError
from templates_store.names import MOST_STRING_CHARACTERS, clean_name, clean_text
from templates_store.schema import new_token, speakers, spoken_words, takes
from templates_store.speaker_archive import read_archive, write_archive
from templates_store.speaker_loader import SpeakerLoader, revision_of
from templates_store.take_records import (
    SpokenWord,
    Take,
    by_word,
    from_pcm,
    insert_take,
    to_pcm,
    word_rows,
)


@dataclass(frozen=True, slots=True)
class Enrollment:
    speaker: str
    text: str
    take_id: str
    duplicate: bool  # the same take was there already, so nothing changed
    takes: int  # of this word; for a string, of its least enrolled word
    ready: bool  # two takes agree. A word works before that, but less well
    unlike_others: bool
    confused_with: str | None
    warnings: list[str]
    words: list[dict[str, Any]]  # where each word was found in an embedded take


class Speakers:
    def __init__(
        self,
        database: Database,
        recognizer: Recognizer,
        most_cached: int,
        on_erased: Callable[[], None],
    ) -> None:
        self._database, self._recognizer, self._on_erased = database, recognizer, on_erased
        self._loader = SpeakerLoader(database, recognizer.model, most_cached)

    def load(self, speaker_id: str) -> Speaker:
        """The speaker as they are now, for `Recognizer`."""
        return self._loader.load(_clean(speaker_id)).speaker

    def enroll(
        self, speaker_id: str, text: str, audio: Audio, *, embedded: bool = False
    ) -> Enrollment:
        """Add a take, creating the speaker if need be. It is on disk when this returns."""
        speaker_id, model = _clean(speaker_id), self._recognizer.model
        text = (
            clean_text(text, "text", MOST_STRING_CHARACTERS)
            if embedded
            else clean_text(text, "text")
        )
        given = self._recognizer.samples(audio)
        most_seconds = self._recognizer.limits.max_take_seconds
        if len(given) > most_seconds * SAMPLE_RATE_HZ:
            raise LimitError(f"a take may last up to {most_seconds:g} seconds: trim it")
        # Everything is made from the audio as stored, so that a rebuild gives the same.
        pcm = to_pcm(given)
        rows = model.analyse(from_pcm(pcm))
        check_take(rows, is_one_word=not embedded)
        words = [SpokenWord(text, None)]
        if embedded:
            try:
                speaker = self.load(speaker_id)
            except NotFoundError:
                speaker = Speaker(model, [])
            words = [
                SpokenWord(word, (start, end))
                for word, start, end in cut_words(speaker, text, rows)
            ]
        take = Take(text, pcm, tuple(words))
        vectors = [pattern_of(model, rows, word.span) for word in words]
        with self._changing(speaker_id, create=True) as connection:
            take_id, is_new = self._add(connection, speaker_id, take, vectors)
            if not is_new:
                connection.rollback()
        return self._advise(speaker_id, take, take_id, is_new, vectors, take_warnings(given))

    def summaries(self) -> list[dict[str, Any]]:
        query = (
            sa.select(speakers.c.id, sa.func.count(takes.c.id).label("takes"))
            .outerjoin(takes)
            .group_by(speakers.c.id)
        )
        with self._database.reading() as connection:
            return sorted(map(dict, connection.execute(query).mappings()), key=lambda s: s["id"])

    def describe(self, speaker_id: str) -> dict[str, Any]:
        speaker_id = _clean(speaker_id)
        loaded = self._loader.load(speaker_id)
        words = [
            {
                "text": word.text,
                "ready": word.is_ready,
                "takes": [
                    {"id": row.take, "duration": row.seconds, "embedded": row.span is not None}
                    for row in loaded.rows[key]
                ],
            }
            for key, word in sorted(loaded.speaker.words.items())
        ]
        return {"id": speaker_id, "words": words}

    def delete(self, speaker_id: str) -> None:
        """Erase the speaker's audio and everything that was made from it."""
        speaker_id = _clean(speaker_id)
        with self._changing(speaker_id, erasing=True) as connection:
            connection.execute(speakers.delete().where(speakers.c.id == speaker_id))

    def delete_word(self, speaker_id: str, text: str) -> None:
        """An embedded take stays for as long as it holds another word."""
        speaker_id, key = _clean(speaker_id), fold(clean_text(text, "text"))
        with self._changing(speaker_id, erasing=True) as connection:
            sayings = by_word(word_rows(connection, speaker_id)).get(key)
            if not sayings:
                raise NotFoundError("this speaker has no such word", code="unknown_word")
            for row in sayings:
                connection.execute(spoken_words.delete().where(spoken_words.c.id == row.id))
            has_words = sa.exists().where(spoken_words.c.take == takes.c.id)
            connection.execute(takes.delete().where(takes.c.speaker == speaker_id, ~has_words))

    def delete_take(self, speaker_id: str, take_id: str) -> None:
        speaker_id = _clean(speaker_id)
        chosen = (takes.c.speaker == speaker_id) & (
            takes.c.id == clean_name(take_id, "a take's id")
        )
        with self._changing(speaker_id, erasing=True) as connection:
            if not connection.execute(takes.delete().where(chosen)).rowcount:
                raise NotFoundError("this speaker has no such take", code="unknown_take")

    def export(self, speaker_id: str) -> bytes:
        speaker_id = _clean(speaker_id)
        own = sa.select(takes).where(takes.c.speaker == speaker_id).order_by(takes.c.number)
        with self._database.reading() as connection:
            revision_of(connection, speaker_id)
            words: dict[str, list[SpokenWord]] = {}
            for row in word_rows(connection, speaker_id):
                words.setdefault(row.take, []).append(SpokenWord(row.text, row.span))
            return write_archive(
                Take(take.text, take.pcm, tuple(words[take.id])) for take in connection.execute(own)
            )

    def import_(self, speaker_id: str, archive: bytes, *, replace: bool = False) -> None:
        """Add all the takes of an export, or none."""
        speaker_id = _clean(speaker_id)
        imported = read_archive(archive, self._recognizer.limits)
        with self._changing(speaker_id, create=True, erasing=replace) as connection:
            if replace:
                connection.execute(takes.delete().where(takes.c.speaker == speaker_id))
            for take in imported:
                self._add(connection, speaker_id, take, [])

    @contextmanager
    def _changing(
        self, speaker_id: str, *, create: bool = False, erasing: bool = False
    ) -> Iterator[sa.Connection]:
        """A transaction that holds the speaker's row, so that changes to them take turns."""
        with self._database.writing(erasing=erasing) as connection:
            if not create:
                revision_of(connection, speaker_id)
            self._database.upsert(connection, speakers, id=speaker_id, revision=new_token())
            yield connection
        if erasing:
            self._loader.cache.discard(speaker_id)
            self._on_erased()

    def _add(
        self, connection: sa.Connection, speaker_id: str, take: Take, vectors: Sequence[Floats]
    ) -> tuple[str, bool]:
        own = takes.c.speaker == speaker_id
        if same := connection.scalar(
            sa.select(takes.c.id).where(own, takes.c.digest == take.digest)
        ):
            return same, False
        most = self._recognizer.limits.max_takes
        if (connection.scalar(sa.select(sa.func.count()).where(own)) or 0) >= most:
            raise LimitError(f"a speaker may have up to {most} takes: delete some")
        maker = made_by(self._recognizer.model)
        return insert_take(connection, speaker_id, take, vectors, maker), True

    def _advise(
        self,
        speaker_id: str,
        take: Take,
        take_id: str,
        is_new: bool,
        vectors: Sequence[Floats],
        warnings: list[str],
    ) -> Enrollment:
        loaded = self._loader.load(speaker_id)
        keys = [fold(word.text) for word in take.words]
        sayings = [loaded.rows.get(key, []) for key in keys]
        unlike, rival = False, None
        if not take.is_embedded and sayings[0]:
            others = [loaded.vectors[row.id] for row in sayings[0] if row.take != take_id]
            unlike = is_unlike(vectors[0], others)
            rival = confused_with(loaded.speaker, keys[0], vectors[0])
        return Enrollment(
            speaker_id,
            take.text,
            take_id,
            duplicate=not is_new,
            takes=min(map(len, sayings)),
            ready=all(sayings) and all(loaded.speaker.words[key].is_ready for key in keys),
            unlike_others=unlike,
            confused_with=rival,
            warnings=warnings,
            words=[
                {"word": w.text, "start": w.span[0], "end": w.span[1]} for w in take.words if w.span
            ],
        )


def _clean(speaker_id: str) -> str:
    return clean_name(speaker_id, "a speaker's id")
