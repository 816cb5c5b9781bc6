"""New examples of digits and letters, grafted from other words of the same speaker.

Read speech has few nines, but it has "nice" and "mine". The start of one and the end of the other,
joined in the middle of the vowel, are a nine with a natural onset and a natural fall. That brings
every reader's voice to words that only a few people recorded.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.frontend.timing import ROW_SAMPLES
from engine.grammar.lexicon import VOWELS, Pronunciation
from engine.inventory import WHOLE_WORDS
from engine.training.channel import rms
from engine.training.corpus import Recording, SpokenWord

GRAFTED_SOURCE = -1

_FOR_EACH_SPEAKER = 4
_FEWEST_VOWEL_ROWS = 4
# These colour the vowel before them, so a word that has one cannot lend its start to one without.
_COLOURING = {"R": "r", "ER": "r", "L": "l", "M": "nasal", "N": "nasal", "NG": "nasal"}
_FADE = np.linspace(0, 1, 40, dtype=np.float32)

_Donor = tuple[Recording, int, float]  # the word's number in the recording, and its weight


def graft_words(recordings: Sequence[Recording]) -> list[Recording]:
    """Aligned recordings of one whole word each."""
    starts: dict[tuple[str, Pronunciation], list[_Donor]] = defaultdict(list)
    ends: dict[tuple[str, Pronunciation], list[_Donor]] = defaultdict(list)
    for recording in (r for r in recordings if not r.is_mostly_whole_words):
        for number, (_, phones, half_rows) in enumerate(recording.spoken):
            before, after = _pauses(recording, number)
            for at in (at for at, phone in enumerate(phones) if phone in VOWELS):
                rows = float(half_rows[2 * at + 2] - half_rows[2 * at])
                if rows >= _FEWEST_VOWEL_ROWS:
                    weight = min(rows, 12) ** 2
                    start = recording, number, weight * (1 + 3 * (before > 3))
                    starts[recording.speaker, phones[: at + 1]].append(start)
                    end = recording, number, weight * (1 + 6 * (after > 3))
                    ends[recording.speaker, phones[at:]].append(end)

    chance, grafts = np.random.default_rng(0), []
    for speaker in sorted({speaker for speaker, _ in starts}):
        for phones, word in {phones: word for word, phones in WHOLE_WORDS.items()}.items():
            at = next(at for at, phone in enumerate(phones) if phone in VOWELS)
            colours = {None, _colour_after(phones, at)}
            heads = [
                donor
                for donor in starts.get((speaker, phones[: at + 1]), ())
                if _colour_after(donor[0].spoken[donor[1]].pronunciation, at) in colours
            ]
            tails = ends.get((speaker, phones[at:]), [])
            count = min(len(heads) * len(tails), _FOR_EACH_SPEAKER)
            for head, tail in zip(
                _draw(heads, count, chance), _draw(tails, count, chance), strict=True
            ):
                grafts.append(_graft(word, at, head, tail))
    return grafts


def _colour_after(phones: Pronunciation, at: int) -> str | None:
    return _COLOURING.get(phones[at + 1]) if at + 1 < len(phones) else None


def _pauses(recording: Recording, number: int) -> tuple[int, int]:
    spoken = recording.spoken
    earlier = spoken[number - 1].half_rows[-1] if number else 0
    last_row = len(recording.pcm) // ROW_SAMPLES
    later = spoken[number + 1].half_rows[0] if number + 1 < len(spoken) else last_row
    return int(spoken[number].half_rows[0] - earlier), int(later - spoken[number].half_rows[-1])


def _draw(donors: list[_Donor], count: int, chance: np.random.Generator) -> list[_Donor]:
    if not count:
        return []
    weights = np.array([weight for _, _, weight in donors])
    return [donors[n] for n in chance.choice(len(donors), count, p=weights / weights.sum())]


def _graft(word: str, at: int, head: _Donor, tail: _Donor) -> Recording:
    phones = WHOLE_WORDS[word]
    first = head[0].spoken[head[1]].half_rows[: 2 * at + 3]
    last = tail[0].spoken[tail[1]].half_rows[-2 * (len(phones) - at) - 1 :]
    head_end, tail_start = (first[-3] + first[-1]) // 2, (last[0] + last[2]) // 2
    front, back = _rows(head[0], first[0], head_end), _rows(tail[0], tail_start, last[-1])
    back *= np.clip(rms(front[-ROW_SAMPLES:]) / rms(back[:ROW_SAMPLES]), 0.3, 3)
    # The tail's own past fades in under the end of the head.
    lead = _rows(tail[0], tail_start - 1, tail_start)[-len(_FADE) :]
    lead *= rms(front[-len(_FADE) :]) / rms(lead)
    front[-len(_FADE) :] += _FADE * (lead - front[-len(_FADE) :])
    sound = np.concatenate((front, back))
    half_rows = (
        np.concatenate((first[:-2], [head_end], last[2:] - tail_start + head_end)) - first[0]
    )
    return Recording(
        (sound * (24_000 / (np.abs(sound).max() + 1e-6))).astype(np.int16),
        [word],
        [(phones,)],
        GRAFTED_SOURCE,
        head[0].speaker,
        [SpokenWord(word, phones, half_rows.astype(np.int32))],
    )


def _rows(recording: Recording, first_row: int, end_row: int) -> Floats:
    sound = recording.pcm[first_row * ROW_SAMPLES : end_row * ROW_SAMPLES].astype(np.float32)
    return np.pad(sound, (0, (end_row - first_row) * ROW_SAMPLES - len(sound)))
