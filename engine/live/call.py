"""A live call, without I/O: audio and keys in, events out, and time counted in samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from engine.basics.arrays import Flags, Floats
from engine.basics.slow_work import Backlog, Work
from engine.errors import OptionError
from engine.frontend.dtmf import KEYS
from engine.frontend.rows import BLOCK_SAMPLES, Rows, row_seconds
from engine.frontend.timing import ROW_SAMPLES, SAMPLE_RATE_HZ
from engine.grammar.grammar import Grammar
from engine.listening.keypad import Key, asks_for_terminator, keyed_result, read_keys
from engine.listening.listener import Listener, speech_onset
from engine.live.keys import Keypad
from engine.live.turn import Turn
from engine.prompt import Prompt
from engine.results import Result

# Every decision is taken on this grid, so that none depends on the size of the packets.
_TICK_ROWS = 4
TICK_SAMPLES = _TICK_ROWS * ROW_SAMPLES
_TICKS_KEPT_BEFORE_SPEECH = 5
# A prompt's echo comes back late, and the network gives its rows later still.
_ROWS_OF_A_PROMPTS_TAIL = 25
_SILENT_TICK = np.zeros(_TICK_ROWS, np.bool_)


@dataclass(frozen=True, slots=True)
class SpeechStart:
    time: float
    is_keyed: bool = field(default=False, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Partial:
    text: str
    value: str
    # A rough chance that the words so far are right. Only a result's is fit to act on.
    confidence: float = field(default=0.0, compare=False)


Event = SpeechStart | Partial | Result


class _State(Enum):
    PLAYING = auto()  # the prompt is still being played, so silence means nothing
    WAITING = auto()  # for the first answer to this prompt
    SPEAKING = auto()  # a turn is under way
    KEYING = auto()  # keys have been pressed, and more may come
    DOUBTING = auto()  # a brief sound matched nothing, and a real answer may yet replace it
    ANSWERED = auto()  # it still listens, but no longer minds silence


class Call:
    """Listens turn after turn. Each method returns the events that it caused, in order."""

    def __init__(self, prompt: Prompt, *, defers: bool = False) -> None:
        """With `defers`, a method stops short of slow work, such as the large model's.

        The call `is_held_up` then, and whatever else it is told waits for `catch_up`, which may run
        on another thread. The events are the same as without.
        """
        self.prompt, self._backlog = prompt, Backlog(defers)
        self._listener = Listener(prompt.model)
        self._unheard = np.zeros(0, np.float32)
        self._analysed: list[tuple[Rows, int]] = []  # with the number of their ticks
        self._samples = self._ticks = 0
        self._events: list[Event] = []
        self._shown: Sequence[str] = ()
        self._had_result = False
        self._recent: list[Rows] = []  # the rows that a turn would begin with
        self._keypad, self._key_wait_seconds = Keypad(), 0.0
        self._turn: Turn | None = None
        self._caller_peak = 1.0
        self._doubted: Result | None = None
        self._asked_seconds: float | None = 0.0  # None once the prompt has had a result
        self._is_playing = prompt.options.playing
        # The start of a turn that may be the prompt's own sound.
        self._unannounced: SpeechStart | None = None
        self._speech_rows_since_playing = 0

    @property
    def _state(self) -> _State:
        """Keys and speech interrupt the others, to which a call returns if they come to nothing."""
        if self._keypad.keys:
            return _State.KEYING
        if self._turn:
            return _State.SPEAKING
        if self._doubted:
            return _State.DOUBTING
        if self._asked_seconds is None:
            return _State.ANSWERED
        return _State.PLAYING if self._is_playing else _State.WAITING

    @property
    def seconds(self) -> float:
        return round(self._samples / SAMPLE_RATE_HZ, 3)

    @property
    def samples_wanted(self) -> int:
        """Feeding fewer samples than this can cause no event."""
        return TICK_SAMPLES - len(self._unheard)

    @property
    def samples_wanted_when_busy(self) -> int:
        """Blocks of this size cost least. Their events are the same, and up to a tick later."""
        return self.samples_wanted + TICK_SAMPLES * (self._ticks % 2 == 0)

    @property
    def samples_worth_waiting_for(self) -> int:
        """The longer block while the caller is talking, when the next tick cannot end the turn."""
        is_talking = self._turn is not None and not self._turn.may_end_with(_SILENT_TICK)
        return self.samples_wanted_when_busy if is_talking else self.samples_wanted

    @property
    def patience_seconds(self) -> float | None:
        """How long packets may stop before `stall` is due; None if nothing is awaited."""
        options = self.prompt.options
        match self._state:
            case _State.KEYING:
                return self._key_wait_seconds
            case _State.SPEAKING | _State.DOUBTING:
                return options.stall_timeout
            case _State.WAITING if options.no_input_timeout:
                return max(options.no_input_timeout - self._waited_seconds, options.stall_timeout)
        return None

    @property
    def _waited_seconds(self) -> float:
        return self.seconds - (self._asked_seconds or 0.0)

    @property
    def is_held_up(self) -> bool:
        return bool(self._backlog)

    def catch_up(self) -> list[Event]:
        self._backlog.clear()
        return self._take_events()

    def feed(self, samples: Floats) -> list[Event]:
        """Take 8 kHz samples."""
        return self._do(self._feed(samples))

    def analyse(self, samples: Floats) -> None:
        """The first half of `feed`, for a short block. `decide` must come next.

        With many calls, it is quicker to analyse for them all and then to decide for them all.
        """
        if len(self._unheard):
            samples = np.concatenate((self._unheard, samples))
        whole = len(samples) - len(samples) % TICK_SAMPLES
        self._unheard = samples[whole:].copy()
        if whole:
            self._analysed.append((self._listener.analyse(samples[:whole]), whole // TICK_SAMPLES))

    def decide(self) -> list[Event]:
        """The second half of `feed`."""
        return self._do(self._follow_ticks())

    def press(self, key: str) -> list[Event]:
        """Take a key that came as an event rather than as a tone."""
        if len(key) != 1 or key.upper() not in KEYS:
            raise OptionError("a key is one of 0 to 9, *, # and A to D")
        return self._do(self._press_now(key.upper()))

    def ask(self, prompt: Prompt) -> list[Event]:
        """Go on to the next prompt. What was being said is answered under the old one."""
        return self._do(self._ask(prompt))

    def start_timers(self) -> list[Event]:
        """The prompt of a call with `playing` has ended, so the wait for an answer begins."""
        return self._do(self._start_timers())

    def stall(self) -> list[Event]:
        """The packets have stopped: answer with what there is."""
        return self._do(self._stall())

    def finish(self) -> list[Event]:
        """Report any speech not yet reported. The call can be fed again afterwards."""
        return self._do(self._finish())

    def _do(self, work: Work[None]) -> list[Event]:
        self._backlog.add(work)
        return self._take_events()

    def _feed(self, samples: Floats) -> Work[None]:
        for start in range(0, len(samples), BLOCK_SAMPLES):
            self.analyse(samples[start : start + BLOCK_SAMPLES])
            yield from self._follow_ticks()

    def _press_now(self, key: str) -> Work[None]:
        yield from self._press(Key(key, self.seconds), is_tone=False)

    def _ask(self, prompt: Prompt) -> Work[None]:
        yield from self._flush("next_prompt")
        self.prompt, self._asked_seconds = prompt, self.seconds
        self._is_playing = prompt.options.playing

    def _start_timers(self) -> Work[None]:
        yield from self._follow_ticks()
        if self._is_playing and self._asked_seconds is not None:
            self._asked_seconds = self.seconds
        self._is_playing, self._speech_rows_since_playing = False, 0

    def _stall(self) -> Work[None]:
        yield from self._flush("stalled")
        if self._state is _State.WAITING and self.prompt.options.no_input_timeout:
            self._report(Result("no_input", self.seconds, (), "no_input_timeout"))

    def _finish(self) -> Work[None]:
        yield from self._flush("end_of_audio")
        if not self._had_result:
            self._report(Result("no_input", self.seconds, ()))

    def _follow_ticks(self) -> Work[None]:
        """Ticks that were analysed together are followed as if they had come one by one."""
        analysed, self._analysed = self._analysed, []
        for rows, ticks_left in analysed:
            first, count = 0, len(rows)
            while ticks_left:
                # Counted from the end, since a stream's first tick also completes its lead.
                end = count - (ticks_left - 1) * _TICK_ROWS
                ticks, looks = 1, self._ticks % 2 == 1 or self._needs_a_look(rows.speech[first:end])
                if (
                    not looks
                    and ticks_left > 1
                    and not self._listener.has_tone_within(2 * TICK_SAMPLES)
                ):
                    ticks, end, looks = 2, end + _TICK_ROWS, True
                heard = rows if end - first == count else rows[first:end]
                yield from self._hear(heard, ticks * TICK_SAMPLES, looks)
                if looks:
                    yield from self._check_timers()
                first, ticks_left, self._ticks = end, ticks_left - ticks, self._ticks + ticks

    def _needs_a_look(self, speech: Flags) -> bool:
        """While a caller is talking, every second tick is soon enough."""
        return (
            self._turn is None
            or self._turn.may_end_with(speech)
            or self._listener.has_tone_within(TICK_SAMPLES)
        )

    def _hear(self, rows: Rows, n_samples: int, looks: bool = True) -> Work[None]:
        self._samples += n_samples
        rows, keys = self._listener.with_keys(rows, n_samples)
        for key in keys:
            yield from self._press(key, is_tone=True)
        if self._keypad.keys or not (len(rows) and self.prompt.hears_speech):
            return
        if self._turn is None:
            self._recent = [*self._recent[-_TICKS_KEPT_BEFORE_SPEECH:], rows]
            if not np.count_nonzero(rows.speech):
                return
            rows = Rows.join(self._recent)
            onset = speech_onset(rows.speech)
            if onset < 0:
                return
            first_row = self._listener.next_row - len(rows)
            self._turn, self._recent = Turn(self.prompt, first_row, self._caller_peak), []
            self._unannounced = SpeechStart(row_seconds(first_row + onset))
            if not (self._is_playing or self.prompt.barges_in):
                self._announce()
        self._turn.feed(rows)
        if self._unannounced and self.prompt.barges_in and self._turn.is_a_callers:
            self._announce(self._turn)
        if self._unannounced and not self._is_playing and np.count_nonzero(rows.speech[-1:]):
            self._speech_rows_since_playing += len(rows)
            if self._speech_rows_since_playing > _ROWS_OF_A_PROMPTS_TAIL:
                self._announce(self._turn)
        if looks and not self._unannounced:
            guess = self._turn.guess
            self._show(guess.words, guess.grammar or self.prompt.task.grammar, guess.confidence)

    def _announce(self, held_back: Turn | None = None, result: Result | None = None) -> None:
        """A turn that was `held_back` may have begun with the prompt's echo, and not the caller."""
        if start := self._unannounced:
            seconds = held_back.callers_start_seconds(result) if held_back else 0.0
            self._events.append(SpeechStart(max(start.time, seconds)))
        self._unannounced = None

    def _show(self, words: Sequence[str], grammar: Grammar, confidence: float) -> None:
        if words and words != self._shown:
            self._shown = words
            text = " ".join(words).lower()
            self._events.append(Partial(text, grammar.value_so_far(words), confidence))

    def _check_timers(self) -> Work[None]:
        options, now = self.prompt.options, self.seconds
        match self._state:
            case _State.KEYING if self._keypad.seconds_idle(now) >= self._key_wait_seconds:
                self._report_keys("key_timeout")
            case _State.SPEAKING if self._turn:
                if result := (yield from self._turn.result_if_over(now)):
                    yield from self._end_turn(result)
            case _State.DOUBTING if self._doubted:
                if now - self._doubted.duration >= (options.no_input_timeout or np.inf) / 2:
                    self._report(self._doubted)
            case _State.WAITING if 0 < options.no_input_timeout <= self._waited_seconds:
                self._report(Result("no_input", now, (), "no_input_timeout"))

    def _end_turn(self, result: Result) -> Work[None]:
        """A click, a cough or an echo is no answer, so the call goes on listening."""
        turn, self._turn, self._shown = self._turn, None, ()
        assert turn is not None
        if result.status == "match":
            self._caller_peak = turn.peak
        if result.status != "match" and self._unannounced:
            self._unannounced = None
        elif result.status == "match" or not (turn.is_noise or turn.is_brief or turn.is_faint):
            self._announce(turn, result)
            self._report((yield from turn.with_transcript(result)))
        elif not turn.is_noise:
            self._doubted = yield from turn.with_transcript(result)

    def _press(self, key: Key, is_tone: bool) -> Work[None]:
        keypad, rules = self._keypad, self.prompt.key_rules
        if not keypad.is_new(key, is_tone, self._listener.last_tone_seconds):
            return
        if key.key == rules.terminator and (
            self._turn or not asks_for_terminator(rules, keypad.keys)
        ):
            yield from self._terminate(key)
            return
        if self._unannounced or self._state not in (_State.KEYING, _State.SPEAKING):
            self._events.append(SpeechStart(key.seconds, is_keyed=True))
        # A caller who turns to the keypad starts again.
        self._turn, self._recent, self._unannounced = None, [], None
        keypad.keys.append(key)
        keyed, _ = read_keys(rules, keypad.keys)
        self._show(keyed.words, rules.grammars[0].grammar, confidence=1.0)
        key_timeout = self.prompt.options.key_timeout
        self._key_wait_seconds = rules.terminator_seconds if keyed.is_complete else key_timeout
        if keypad.is_full or not self._key_wait_seconds:
            self._report_keys("max_speech" if keypad.is_full else "complete")

    def _terminate(self, key: Key) -> Work[None]:
        if self._turn:
            yield from self._end_turn((yield from self._turn.result(self.seconds, "terminator")))
        elif self._keypad.keys or not (self._asked_seconds is None or self._keypad.follows_closely):
            self._report_keys("terminator", bool(key.doubt))

    def _report_keys(self, reason: str, ends_in_doubt: bool = False) -> None:
        ends_in_doubt |= self._keypad.has_tones and self._listener.may_have_lost_a_key
        keys, self._shown = self._keypad.take(), ()
        self._report(keyed_result(self.prompt.key_rules, keys, self.seconds, reason, ends_in_doubt))

    def _flush(self, reason: str) -> Work[None]:
        yield from self._follow_ticks()
        unheard, self._unheard = self._unheard, np.zeros(0, np.float32)
        yield from self._hear(self._listener.analyse(unheard, is_last=True), len(unheard))
        if self._keypad.keys:
            self._report_keys(reason)
        elif self._turn:
            yield from self._end_turn((yield from self._turn.result(self.seconds, reason)))
        if self._doubted:
            self._report(self._doubted)
        self._listener.restart(self._samples // ROW_SAMPLES)
        self._recent = []

    def _report(self, result: Result) -> None:
        self._events.append(result)
        self._doubted, self._asked_seconds, self._had_result = None, None, True

    def _take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events
