"""One spoken turn of a call, and the timers that end it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.basics.arrays import Flags, Floats
from engine.basics.slow_work import Work
from engine.decoding.task import Guess
from engine.frontend.lpc import FAINT_LOUDNESS
from engine.frontend.rows import Rows, row_seconds
from engine.frontend.timing import rows_in
from engine.model.analyser import LOOKAHEAD_ROWS
from engine.prompt import Prompt
from engine.results import Candidate, Result

_SECONDS_WHEN_MORE_MUST_FOLLOW = 3.0
_SECONDS_WHEN_MORE_MAY_FOLLOW = 2.2
_FEWEST_SILENT_ROWS = 4
# Talk that is not in the grammar holds a turn open for this much longer than silence would.
_TALK_GRACE_ROWS = rows_in(0.7)
_TALK_BEFORE_ANSWER_ROWS = rows_in(6)
_ROWS_TO_FINISH_A_WORD = rows_in(1)
# A word takes in a short pause after it, so only the level shows where a long turn may be cut.
_LULL_ROWS, _LULL_POWER = 2, 10 ** (-30 / 10)
_VOICED_PERIODICITY = 0.6
_FEWEST_VOICED_ROWS = 4
# Faint speech may be the prompt's echo, which the caller is about to answer.
_FAINTER_THAN_THE_CALLER = 10 ** (-15 / 10)
_ROWS_OF_A_WEAK_ONSET = 6
_ROWS_AFTER_AN_ECHO = rows_in(1.0)
# For each row of speech. A path that costs more has missed something, such as talk or a rare word.
_POOR_SCORE = 1.6
_LONGEST_STRAY_ROWS = rows_in(0.6)
# Shorter pauses are common between the groups of a number.
_ROWS_TO_SETTLE = rows_in(0.9) - LOOKAHEAD_ROWS
# To rank the answers of a longer turn, or of a large grammar, may take a while.
_MOST_ROWS_HEARD_AT_ONCE, _MOST_WORDS_OF_A_SMALL_GRAMMAR = rows_in(4), 300
# Each look hears the whole turn again. Those that only try to end it early stop once they have
# heard this many rows more than a third of the turn, so that its cost is in step with its length.
_SPARE_ROWS_TO_LOOK_AT = rows_in(12)
_MOST_ROWS_TO_LOOK_AT_IF_LARGE, _MOST_ROWS_TO_LOOK_AT_IF_DENSE = rows_in(2.5), rows_in(8)
_MOST_ARCS_OF_A_SPARSE_GRAMMAR = 20_000  # dates and times have few words, and more arcs than this

_Said = tuple[int, Sequence[str]]  # the rows of speech, and the words of the guess


class Turn:
    def __init__(self, prompt: Prompt, first_row: int, caller_peak: float) -> None:
        """`caller_peak` is the `peak` of an earlier answer, or else 1."""
        self._prompt = prompt
        self._hearing = prompt.hearing(first_row)
        self._rows = self._silent_rows = self._speech_rows = self._voiced_rows = 0
        self._doubted_at = -_FEWEST_VOICED_ROWS  # the rows of speech at the last look that failed
        self._settled_at = -_FEWEST_VOICED_ROWS
        words = sum(len(part.grammar.network.words) for part in prompt.task.parts)
        self._is_large, self._rows_looked_at = words > _MOST_WORDS_OF_A_SMALL_GRAMMAR, 0
        arcs = sum(len(part.grammar.network.arc_to) for part in prompt.task.parts)
        self._is_dense = arcs > _MOST_ARCS_OF_A_SPARSE_GRAMMAR
        self._last_look: tuple[int, Result] | None = None  # with the rows that it heard
        self._settled: tuple[_Said, Result] | None = None
        self._first_row, self._levels = first_row, list[Floats]()  # of its speech, after a prompt
        self.peak = 0.0  # of its loudness
        self._faint_loudness = min(FAINT_LOUDNESS, _FAINTER_THAN_THE_CALLER * caller_peak)
        self._late_peak, self._is_in_lull = 0.0, False
        options = prompt.options
        self._most_rows = rows_in(options.max_speech_seconds)
        self._complete_rows, self._may_follow_rows, self._must_follow_rows = pauses = (
            _pause_rows(options.complete_timeout),
            _pause_rows(options.incomplete_timeout or _SECONDS_WHEN_MORE_MAY_FOLLOW),
            _pause_rows(options.incomplete_timeout or _SECONDS_WHEN_MORE_MUST_FOLLOW),
        )
        self._next_look_rows = self._may_follow_rows + _TALK_GRACE_ROWS
        self._shortest_pause_rows = min(pauses)
        self.guess = Guess((), 0, 0, can_end=False, can_go_on=True)

    @property
    def is_noise(self) -> bool:
        """A click or a breath: nothing in it was voiced."""
        return self._voiced_rows < _FEWEST_VOICED_ROWS

    @property
    def is_brief(self) -> bool:
        """Short enough for a cough."""
        return self._speech_rows <= _LONGEST_STRAY_ROWS

    @property
    def is_faint(self) -> bool:
        return self.peak < self._faint_loudness

    @property
    def is_a_callers(self) -> bool:
        return not (self.is_noise or self._may_be_an_echo)

    @property
    def _may_be_an_echo(self) -> bool:
        """A prompt may begin with an answer and a pause, as "Sales, or support?" does."""
        opening = (self._prompt.options.prompt or "").lstrip().lower()
        is_opening = any(opening.startswith(word.lower()) for word in self.guess.words[:1])
        return self.is_faint or is_opening

    def feed(self, rows: Rows) -> None:
        self._hearing.feed(rows)
        self.guess = self._hearing.decoder.guess()
        speech = rows.speech.tolist()
        if self._prompt.options.playing or self._prompt.barges_in:
            self._levels.append(rows.frames.loudness * rows.speech)
        self._rows += len(speech)
        if (late_rows := self._rows - self._most_rows + _ROWS_TO_FINISH_A_WORD) > 0:
            powers = rows.frames.values[-late_rows:, 0]
            self._late_peak = max(self._late_peak, float(powers.max()))
            self._is_in_lull = bool(powers[-_LULL_ROWS:].max() < _LULL_POWER * self._late_peak)
        self._speech_rows += sum(speech)
        self._silent_rows = self._silent_rows_after(speech)
        if self.peak < FAINT_LOUDNESS / _FAINTER_THAN_THE_CALLER and any(speech):
            self.peak = max(self.peak, float(rows.frames.loudness[rows.speech].max()))
        if self.is_noise:
            voiced = rows.speech & (rows.frames.periodicity > _VOICED_PERIODICITY)
            self._voiced_rows += int(np.count_nonzero(voiced))

    def callers_start_seconds(self, result: Result | None) -> float:
        """When speech first came near its loudest, as an echo's does not. It is never after the
        first word of an answer."""
        levels = np.concatenate(self._levels)
        row = int(np.argmax(levels > _FAINTER_THAN_THE_CALLER * levels.max()))
        lead = levels[max(row - _ROWS_OF_A_WEAK_ONSET, 0) : row][::-1]
        seconds = row_seconds(self._first_row + row - int(np.cumprod(lead > 0).sum()))
        is_answer = result is not None and result.status == "match"
        return (
            min(seconds, result.candidates[0].words[0].start) if result and is_answer else seconds
        )

    def may_end_with(self, speech: Flags) -> bool:
        """Whether more rows, with these verdicts, bring a pause or a length that could end it."""
        return (
            self._silent_rows_after(speech.tolist()) >= self._shortest_pause_rows
            or self._rows + len(speech) >= self._most_rows
        )

    def result(self, seconds: float, reason: str) -> Work[Result]:
        """What was found well into a pause stands until more is said."""
        if self._settled and self._settled[0] == self._said_so_far:
            return replace(self._settled[1], duration=seconds, reason=reason)
        if not (self._last_look and self._last_look[0] == self._rows):
            if self._rows > _MOST_ROWS_HEARD_AT_ONCE or self._is_large or self._is_dense:
                yield
            self._rows_looked_at += self._rows
            found = yield from self._prompt.result(self._hearing, seconds, reason)
            self._last_look = self._rows, found
        result = replace(self._last_look[1], duration=seconds, reason=reason)
        if self._prompt.care and self._is_silent_for(_ROWS_TO_SETTLE):
            self._settled = self._said_so_far, result
        return result

    def with_transcript(self, result: Result) -> Work[Result]:
        return self._prompt.with_transcript(result, self._hearing)

    @property
    def _said_so_far(self) -> _Said:
        return self._speech_rows, self.guess.words

    def result_if_over(self, seconds: float) -> Work[Result | None]:
        guess = self.guess
        between_words = guess.rows_since_word or self._is_in_lull
        if self._rows - self._most_rows >= (0 if between_words else _ROWS_TO_FINISH_A_WORD):
            return (yield from self.result(seconds, "max_speech"))

        if self._may_be_an_echo and self._silent_rows < _ROWS_AFTER_AN_ECHO:
            return None
        seems_complete = guess.can_end and not guess.can_go_on
        is_poor = guess.score > _POOR_SCORE * self._speech_rows
        is_new = self._is_worth_a_look(self._doubted_at)
        if is_new and (
            self._paused(self._complete_rows) if seems_complete
            else is_poor and self._silent_rows >= self._complete_rows
        ):  # fmt: skip
            result = yield from self.result(seconds, "complete")
            if result.status == "match" and self._is_complete(result.candidates[0]):
                return result
            # A doubtful answer may be a false start, so it gets the long wait.
            self._doubted_at = self._speech_rows
        if self._is_time_to_settle():
            self._settled_at = self._speech_rows
            result = yield from self.result(seconds, "complete")
            is_due = self._silent_rows >= self._complete_rows
            if is_due and result.status == "match" and self._is_complete(result.candidates[0]):
                return result
        needed = self._may_follow_rows if guess.can_end else self._must_follow_rows
        reason = "silence" if guess.can_end else "incomplete"
        if self._is_silent_for(needed):
            return (yield from self.result(seconds, reason))
        if self._paused(needed):
            # Someone is still talking. Unless there is an answer, it may be the caller leading up.
            is_too_long = guess.rows_since_clear_word >= needed + _TALK_BEFORE_ANSWER_ROWS
            if is_too_long or is_new:
                result = yield from self.result(seconds, reason)
                self._doubted_at = self._speech_rows
                if is_too_long or result.status == "match":
                    return result
        elif is_poor and self._rows >= self._next_look_rows and self._can_afford_a_look:
            # The first hearing may be finding words in somebody else's talk, long after the answer.
            result = yield from self.result(seconds, "silence")
            self._next_look_rows = self._rows + max(self._may_follow_rows // 2, self._rows // 4)
            since = (
                rows_in(seconds - result.candidates[0].words[-1].end) if result.candidates else 0
            )
            if result.status == "match" and since >= self._may_follow_rows + _TALK_GRACE_ROWS:
                return result
        return None

    @property
    def _can_afford_a_look(self) -> bool:
        if self._is_large:
            return self._rows_looked_at <= _MOST_ROWS_TO_LOOK_AT_IF_LARGE
        if self._is_dense:
            return self._rows_looked_at <= _MOST_ROWS_TO_LOOK_AT_IF_DENSE
        return self._rows_looked_at <= _SPARE_ROWS_TO_LOOK_AT + self._rows // 3

    def _is_worth_a_look(self, speech_rows_at_last: int) -> bool:
        grown = self._speech_rows - speech_rows_at_last
        return self._can_afford_a_look and grown >= max(_FEWEST_VOICED_ROWS, self._speech_rows // 8)

    def _is_time_to_settle(self) -> bool:
        """The large model works during the pause, so that its answer is ready when that ends."""
        return (
            self._prompt.care is not None
            and self._is_silent_for(_ROWS_TO_SETTLE)
            and self._is_worth_a_look(self._settled_at)
        )

    def _is_complete(self, candidate: Candidate) -> bool:
        parts = [part for part in self._prompt.task.parts if part.name == candidate.grammar]
        words = [word.word for word in candidate.words]
        is_guess = words == [word.lower() for word in self.guess.words]
        if is_guess and self.guess.can_go_on:
            return False
        # The same words may have another path, which goes on.
        known = [part for part in parts if part.grammar.network.accepts(words)]
        return any(part.grammar.is_complete(words) for part in known) if known else is_guess

    def _silent_rows_after(self, speech: list[bool]) -> int:
        return speech[::-1].index(True) if True in speech else self._silent_rows + len(speech)

    def _is_silent_for(self, needed: int) -> bool:
        return min(self._silent_rows, self.guess.rows_since_word) >= needed

    def _paused(self, needed: int) -> bool:
        """In silence, or in talk that is not in the grammar."""
        since = self.guess.rows_since_clear_word
        grace = _TALK_GRACE_ROWS if since < self._rows else _TALK_BEFORE_ANSWER_ROWS
        is_in_talk = since >= needed + grace and self.guess.rows_since_word > 0
        return is_in_talk or self._is_silent_for(needed)


def _pause_rows(seconds: float) -> int:
    """The network has already heard its look-ahead, so that counts towards the wait."""
    return max(rows_in(seconds) - LOOKAHEAD_ROWS, _FEWEST_SILENT_ROWS)
