"""Words that training makes from other words. Each donor is a level of its own sign."""

import numpy as np
import pytest

from engine.training.corpus.recordings import Recording, SpokenWord
from engine.training.corpus.voices import median_pitch_hz, speakers_by_pitch
from engine.training.examples.grafts import graft_words
from engine.training.examples.monophthongs import without_glides
from engine.training.examples.reversals import reversed_letters


def reading(speaker, *words, half_rows=3):
    """Words such as ("tree", "T R IY"), with pauses between, at levels of alternate signs."""
    pcm, spoken = [], []
    for number, (word, phones) in enumerate(words):
        edges = len(pcm) // 160 + 5 + half_rows * np.arange(2 * len(phones.split()) + 1)
        spoken.append(SpokenWord(word, tuple(phones.split()), edges.astype(np.int32)))
        pcm += [1000 * (-1) ** number] * (160 * edges[-1] + 800 - len(pcm))
    return Recording(np.array(pcm, np.int16), [w for w, _ in words], [], 0, speaker, spoken)


def made(word, *recordings):
    return [graft for graft in graft_words(recordings) if graft.words == [word]]


def test_a_six_is_grafted_from_three_words():
    (six,) = made("six", reading("ann", ("sit", "S IH T"), ("pick", "P IH K"), ("box", "B AA K S")))
    assert six.spoken[0].half_rows.tolist() == list(range(0, 25, 3))
    assert np.sign(six.pcm[[0, 8 * 160, 10 * 160, 14 * 160, 16 * 160]]).tolist() == [
        1,
        1,
        -1,
        -1,
        1,
    ]


def test_accented_words_keep_their_usual_labels():
    (three,) = made("three", reading("ann", ("tree", "T R IY")))
    assert three.spoken[0].pronunciation == ("TH", "R", "IY")
    (letter,) = made("t", reading("ann", ("steep", "S T IY P"), ("we", "W IY")))
    assert len(letter.pcm) == 12 * 160, "the s should be cut off"


def test_a_clear_l_is_the_start_of_let_played_backwards():
    said = reading("ann", ("let", "L EH T"), ("lot", "L AA T"), ("net", "N EH T"))
    said.pcm[5 * 160 : 11 * 160] = 500
    letter, other = reversed_letters([said])
    assert (letter.words, other.words) == (["l"], ["n"])
    assert (letter.spoken[0].half_rows.tolist(), len(letter.pcm)) == ([0, 2, 5, 11, 16], 16 * 160)
    assert letter.pcm[[0, 799, 800, -1]] == pytest.approx([0, 24_000, 12_000, 0], abs=1)


def test_a_speaker_borrows_a_missing_part():
    ann, bea = reading("ann", ("nice", "N AY S")), reading("bea", ("mine", "M AY N"))
    assert not made("nine", ann)
    assert {nine.speaker for nine in made("nine", ann, bea)} == {"ann"}


def test_a_steady_vowel_ends_before_the_glide():
    spelled = reading("ann", *[("k", "K EY"), ("b", "B IY")] * 20, half_rows=10)
    copies = without_glides([spelled], np.random.default_rng(0))
    assert {tuple(copy.words) for copy in copies} == {("k",)}
    for copy in copies:
        edges = copy.spoken[0].half_rows
        assert edges[:3].tolist() == [0, 10, 20]
        assert 11 <= edges[-1] - edges[2] <= 15
        assert (len(copy.pcm), copy.pcm[0], copy.pcm[-1]) == (160 * edges[-1], 1000, 0)


def test_speakers_are_put_in_order_of_pitch():
    def voice(pitch_hz):
        angles = 2 * np.pi * pitch_hz * np.arange(8000) / 8000
        pcm = sum(4000 / k * np.sin(k * angles) for k in range(1, 9)).astype(np.int16)
        return Recording(pcm, [], [], 0, str(pitch_hz))

    voices = [voice(hz) for hz in (210, 95, 300, 140, 95)]
    assert [[r.speaker for r in said] for said in speakers_by_pitch(voices)] == [
        ["95", "95"], ["140"], ["210"], ["300"],
    ]  # fmt: skip
    assert median_pitch_hz(voices[:1]) == pytest.approx(210, rel=0.03)
