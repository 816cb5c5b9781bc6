"""Hearing turns out, stage by stage, and keeping what the judge would be given."""

import pickle
import zlib
from typing import NamedTuple

import numpy as np

from engine.decoding.measures.talk import Setting, Wording
from engine.decoding.readings.strings import spoken_words
from engine.decoding.several import SeveralDecoder
from engine.evaluation.scoring import align
from engine.grammar.grammar import NO_ANSWER
from engine.model.calibration import RIVALS
from engine.training.confidence.trials import sound_of
from scripts.talk.sentences import FOLDS, RECOGNIZER
from scripts.talk.sources import SOURCES

# What an earlier judge finds easy goes on to the dearer stages less often, as it does in use.
_SURE_LOG_ODDS, _SHARE_OF_THE_SURE = 3.5, 0.2
_SHARE_MIXED, _SHARE_WRITTEN = 0.32, 0.7
_SHARES_MIXED = {"sentences": 0.65, "crowd": 1.0}  # in use, these mostly go to the large model
_SURPLUS = -1 - 2 * len(Wording._fields) - len(Setting._fields) + Setting._fields.index("surplus")


class Heard(NamedTuple):
    source: str
    is_mixed: bool
    measures: np.ndarray
    right: np.ndarray  # as in a Stage
    contexts: list  # for each reading, those of our own pass and of the large model, if known
    labels: list  # for each: whether its talk shows a meant answer, or None if it shows nothing
    fold: int
    errors: tuple = ()  # of each reading's first value, if a string of symbols was said


class _Remembering:
    """The large model's work is slow, and is the same whatever the measures are."""

    def __init__(self, path):
        self._path = path
        self._known = pickle.loads(path.read_bytes()) if path.exists() else {}

    def mixed(self, large, rows):
        known = self._known.setdefault(zlib.crc32(rows.samples.tobytes()), {})
        return large.mixed(rows, known)

    def gist_of(self, rows):
        key = "text", zlib.crc32(rows.samples.tobytes())
        if key not in self._known:
            self._known[key] = RECOGNIZER.large_model.require().writer.gist_of(rows)
        return self._known[key]

    def save(self):
        self._path.write_bytes(pickle.dumps(self._known))


class _Faultless(NamedTuple):
    """Writing is slow, so too few trials would show the judge how far a text can be trusted."""

    text: str

    def gist_of(self, rows):
        return self.text


def heard_from(source, seed, sayings, folder, with_large):
    slow, heard = _Remembering(folder / f"{source} {seed}.large"), []
    large = RECOGNIZER.large_model.require() if with_large else None
    seed = zlib.crc32(f"{source} {seed}".encode())
    for number, turn in enumerate(SOURCES[source][0](sayings.seeded(seed))):
        draws = np.random.default_rng([seed, number]).random(3)
        turn = turn if turn.fold is not None else turn._replace(fold=number % (FOLDS - 1))
        rows = RECOGNIZER.model.analyse(turn.samples)
        faultless = _Faultless(turn.text) if turn.text else None
        stages, is_hard = _stages(source, turn, rows, None, draws[0], faultless)
        share = _SHARES_MIXED.get(source.split()[0], _SHARE_MIXED)
        if large and is_hard and draws[1] < share:
            writer = slow if draws[2] < _SHARE_WRITTEN else faultless
            stages += _stages(source, turn, slow.mixed(large, rows), large, draws[0], writer)[0]
        heard += stages
    slow.save()
    return heard


def _stages(source, turn, rows, large, draw, writer):
    decoder = turn.task.decoder(0, large)
    decoder.feed(rows)
    first, *others = decoder.decoders if isinstance(decoder, SeveralDecoder) else [decoder]
    hearing = first.hearing_out(others, RIVALS)
    hearing.add_phones()
    if not np.any(rows.speech) or any(_is_a_homophone(e.reading, turn) for e in hearing.entries):
        return [], False
    stages = [_kept(source, turn, hearing, large)] if hearing.entries else []
    if hearing.log_odds().max(initial=0) > _SURE_LOG_ODDS and draw > _SHARE_OF_THE_SURE:
        return stages, False
    hearing.add_talk()
    if hearing.entries:
        stages.append(_kept(source, turn, hearing, large))
        log_odds = hearing.log_odds()
        likeliest = hearing.entries[log_odds.argmax()]
        if writer and hearing.has_talk_near(likeliest) and log_odds.max() > -_SURE_LOG_ODDS - 1:
            hearing.add_text(writer, likeliest)
            stages += [_kept(source, turn, hearing, large)] * (len(likeliest.contexts) > 1)
    return stages, True


def _is_a_homophone(reading, turn):
    """No sound tells "to" from "two", so such a trial would only teach doubt of every two."""
    is_wrong = reading.values[0] != turn.truth and len(turn.words) == len(reading.spoken)
    return is_wrong and sound_of(spoken_words(reading.matches[0])) == sound_of(turn.words)


def _kept(source, turn, hearing, large):
    readings = [entry.reading for entry in hearing.entries]
    is_listed = any(turn.truth in reading.values for reading in readings)
    right, wanted = [float(not is_listed)], turn.truth if is_listed else NO_ANSWER
    for entry, reading in zip(hearing.entries, readings, strict=True):
        shares = reading.plan.calibrations[entry.sound.kind].shares_of(1.0, reading.scores)
        right.append(
            sum(s for s, value in zip(shares, reading.values, strict=True) if value == wanted)
        )
    labels = [_label(turn, reading, readings, hearing.leads) for reading in readings]
    measures = np.array([entry.measures for entry in hearing.entries], np.float32)
    # The sense of talk cannot tell who spoke, nor how much of a number is taken back.
    is_partial = measures[:, _SURPLUS] < 0
    labels = [
        None if source == "faint" or (label is False and partial and turn.truth is None) else label
        for label, partial in zip(labels, is_partial, strict=True)
    ]
    contexts = [list(entry.contexts) for entry in hearing.entries]
    is_a_string = turn.truth and len(turn.truth) == len(turn.words) >= 3
    errors = tuple(_errors(turn.truth, reading.values[0]) for reading in readings if is_a_string)
    return Heard(
        source, bool(large), measures, np.array(right), contexts, labels, turn.fold, errors
    )


def _errors(truth, value):
    return sum(said != heard for said, heard in align(truth, value))


def _label(turn, reading, readings, leads):
    """An answer that was merely misheard says nothing about its talk."""
    value = reading.values[0]
    if value in (turn.truth, turn.denied):
        return value == turn.truth
    is_misplaced = turn.truth is None or any(other.values[0] == turn.truth for other in readings)
    is_likely = leads.get(reading, 0) > 0 and turn.truth not in reading.values
    return False if is_misplaced and is_likely and value != NO_ANSWER else None
