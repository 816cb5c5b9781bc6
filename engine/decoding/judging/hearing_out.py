"""One turn's readings, their measures, and the chance that the judge gives each.

It goes in up to four stages, each of which costs more and is taken only if the last left a doubt.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles
from engine.decoding.measures import talk
from engine.decoding.measures.sound import UNCHECKED, Sound, measure_phones, measure_sound
from engine.decoding.plan import Plan
from engine.decoding.readings.among_talk import AmongTalk
from engine.decoding.readings.strings import Origin, Reading, read, searched
from engine.decoding.readings.texts import placed_words, without_echo
from engine.decoding.readings.transcript import Transcript
from engine.frontend.rows import Rows
from engine.frontend.timing import rows_in
from engine.large.writer import Writer
from engine.model.sense import Context
from engine.search.level_building import LOOKING_AHEAD, LevelBuilder
from engine.search.levels import Levels

# The pass over English takes memory in proportion to the whole turn.
_MOST_ROWS_WITH_TALK = rows_in(180)
_MOST_WRITTEN_ROWS, _WRITTEN_ROWS_AROUND = rows_in(20), rows_in(5)
_LEFTOVER_FIT = 1.6  # about a third of a second of speech
_NO_TALK = [*talk.Side(), *talk.Side(), *talk.Setting()]


class Searched(NamedTuple):
    """One grammar, with its search through the whole turn."""

    plan: Plan
    search: LevelBuilder
    with_rare_words: Plan | None  # for the search among talk, if there can be one
    name: str | None


class Entry:
    """A reading and what is known of it so far."""

    def __init__(self, reading: Reading, name: str | None, turn_levels: Levels) -> None:
        self.reading, self.name = reading, name
        self.sound: Sound = measure_sound(reading, turn_levels)
        self.phones, self.talk = UNCHECKED, _NO_TALK
        # By our own pass and then by the large model, as far as they are known.
        self.wordings: list[talk.Wording] = []
        self.contexts: list[Context] = []

    @property
    def has_leftovers(self) -> bool:
        """Speech that its words do not explain, which may change what they mean."""
        return self.sound.fit.worst_gap > _LEFTOVER_FIT

    @property
    def measures(self) -> list[float]:
        """The best wording that there is has one place, so the judge reads either alike."""
        best, earlier, *_ = *self.wordings[::-1], talk.Wording(), talk.Wording()
        sound = *self.sound.measures, *self.phones
        return [*sound, *self.talk, *best, *earlier, best.sense * earlier.is_known]


class HearingOut:
    def __init__(self, grammars: Sequence[Searched], rows: Rows, count: int, prompt: str = ""):
        """The first stage takes all that was said for the answer, but for the `prompt`'s echo."""
        self._grammars, self._count = grammars, count
        self._model, self._levels = grammars[0].plan.model, Levels(rows.frames.loudness)
        self.may_have_talk = len(rows) <= _MOST_ROWS_WITH_TALK and any(g[2] for g in grammars)
        self._rows, self._transcript = rows, None
        if prompt and self.may_have_talk:
            own = [one.plan.grammar for one in grammars]
            self._transcript = without_echo(self._model, Transcript(self._model, rows), prompt, own)
            self._rows = self._transcript.rows
        self._wholes: list[Entry | None] = []
        levels = self._levels if self._rows is rows else None
        for plan, search, _, name in grammars:
            if self._rows is not rows:
                search = searched(plan.graph, plan.measure(self._rows), LOOKING_AHEAD)
            reading = read(plan, self._rows, search, count, Origin.WHOLE, levels=levels)
            self._wholes.append(Entry(reading, name, self._levels) if reading else None)
        self.entries = list(filter(None, self._wholes))
        self.leads: dict[Reading, float] = {}

    @property
    def may_hide_an_explanation(self) -> bool:
        """A code fits "P four papa" perfectly, and only the search among talk finds "P for"."""
        pairs = (pair for entry in self.entries for pair in pairwise(entry.reading.spoken))
        return any(len(word) == 1 and later == "four" for word, later in pairs)

    def add_phones(self) -> None:
        """The second stage checks each answer's phones, against ordinary English too."""
        for entry in self.entries:
            if entry.phones is UNCHECKED and entry.reading.plan.judge:
                entry.phones = measure_phones(entry.reading)

    def add_talk(self) -> None:
        """The third stage hears the turn as English, and looks for answers among that."""
        self._transcript = transcript = self._transcript or Transcript(self._model, self._rows)
        found: list[tuple[Entry, AmongTalk]] = []
        for (plan, _, wider, name), whole in zip(self._grammars, self._wholes, strict=True):
            among = AmongTalk(wider or plan, transcript)
            readings = (
                among.readings(whole.reading if whole else None, self._count) if wider else []
            )
            entries = [whole, *(Entry(reading, name, self._levels) for reading in readings)]
            found += [(entry, among) for entry in entries if entry]
        self.entries = [entry for entry, _ in found]
        self.add_phones()
        self.leads = {e.reading: talk.lead_of(e.reading, among.transcript) for e, among in found}
        for entry, among in found:
            entry.talk, own = talk.measure_talk(entry.reading, among, self.leads), among.transcript
            wording, context = talk.measure_wording(entry.reading, own.whole, self.leads, own)
            entry.wordings, entry.contexts = [wording], [context]

    def has_talk_near(self, likeliest: Entry) -> bool:
        """It may have taken for its own words what fits better as talk."""
        closest = max(self.entries, key=lambda entry: self.leads[entry.reading])
        return any(one.contexts[0].before or one.contexts[0].after for one in (likeliest, closest))

    def add_text(self, writer: Writer, likeliest: Entry) -> None:
        """The last stage has the large model write down what was said around an answer."""
        assert self._transcript is not None
        start, end = likeliest.reading.span
        near = slice(max(start - _WRITTEN_ROWS_AROUND, 0), end + _WRITTEN_ROWS_AROUND)
        if len(rows := self._rows[near]) > _MOST_WRITTEN_ROWS:
            return
        words = placed_words(self._model, writer.gist_of(rows), self._transcript, near) or []
        found = [talk.measure_wording(e.reading, words, self.leads, None) for e in self.entries]
        # Whisper is a witness to sense alone. A text of one word has none, and one that lacks the
        # answer says nothing for it.
        at = self.entries.index(likeliest)
        if words[1:] and (
            found[at][0].has_the_answer(likeliest.reading) or self.log_odds()[at] > 0
        ):
            for entry, (wording, context) in zip(self.entries, found, strict=True):
                entry.wordings[1:], entry.contexts[1:] = [wording], [context]

    def log_odds(self) -> Doubles:
        """Of each reading against no answer at all. A model without a judge goes by the fit."""
        plan = self._grammars[0].plan
        if plan.judge and self.entries:
            return plan.judge.outputs(np.array([entry.measures for entry in self.entries], float))
        sounds = (entry.sound for entry in self.entries)
        return np.array([plan.calibrations[sound.kind].log_odds(sound.fit) for sound in sounds])
