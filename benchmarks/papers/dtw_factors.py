"""Rabiner (1982): local constraints and relaxed ends, for whole-word and subword references."""

from itertools import product

import numpy as np

from benchmarks.figures import percent, table
from benchmarks.papers import material
from benchmarks.papers.claims import Claim, Outcome, Section, better, evidence
from benchmarks.speech_sets import load_set
from engine.frontend.lpc import Frames
from engine.grammar.pronunciations.lexicon import pronounce
from engine.model.metrics.itakura import itakura_distances, normalised_autocorrelation
from engine.papers.subword_references import SMOOTHED_ROWS, word_references
from engine.search.isolated import RABINER_1982, Constraints, Warp, warp_all
from engine.search.sweep import References

# Table I, in order. Its third row is printed with delta T = 0, which its text shows to be 4.
_FACTORS = list(
    product(Constraints, (0, RABINER_1982.test_end_rows), (0, RABINER_1982.reference_end_steps))
)
_PAPER_ACCURACY = 76.4, 76.4, 76.9, 77.2, 74.4, 73.7, 74.8, 74.2
_VOICES = 4  # tokens of each phone

_TEXT = """## Factors of isolated DTW (Rabiner 1982)

The paper had one talker, 1,109 words and references joined from demisyllables, and compared each
word with one rival only. Here each word meets every reference. dev-fsdd (10 words) and dev-arabic
(40) are speaker-trained, with two whole takes a word. dev-menu (8 words) is speaker-independent and
the only one with joined references: {voices} tokens of each phone, from train-an4, through the
lexicon. Its error is {raw} without smoothing at the joins and {smooth} with, under the first row's
factors.

The table has the share of words that are right. The constraints are two rules for how a warp may
move. An end is the number of rows that may be left unmatched, and our 3 are the paper's 4 frames.

{accuracy}
"""


def section():
    sets = {name: list(material.speaker_takes(name).values()) for name in material.ENROLLED_TAKES}
    sets["dev-menu"] = [_joined(SMOOTHED_ROWS)]
    results = {name: _try_all(speakers) for name, speakers in sets.items()}
    rows = [
        [factors[0].name, *factors[1:], f"{paper}%"]
        + [percent(o[factors].errors.count(0), o[factors].words) for o in results.values()]
        for factors, paper in zip(_FACTORS, _PAPER_ACCURACY, strict=True)
    ]
    claims = []
    for name, found in results.items():
        plain = found[_FACTORS[0]]
        for text, one, other in (
            ("Itakura's constraints beat Type III", plain, found[Constraints.TYPE_III, 0, 0]),
            ("Relaxing the end of the test pattern helps", found[_FACTORS[2]], plain),
        ):
            claims.append(Claim(text, name, evidence(one, other), better(one, other)))
    text = _TEXT.format(
        voices=_VOICES,
        raw=_try_all([_joined(0)])[_FACTORS[0]].word_error,
        smooth=results["dev-menu"][_FACTORS[0]].word_error,
        accuracy=table(["Constraints", "Test end", "Reference end", "Paper", *results], rows),
    )
    return Section(text, claims)


def _try_all(speakers):
    results = {factors: Outcome() for factors in _FACTORS}
    for enrolled, tried in speakers:
        words, templates = zip(*enrolled, strict=True)
        vectors = np.concatenate(templates)
        references = References(
            np.split(np.arange(len(vectors)), np.cumsum([len(t) for t in templates])[:-1])
        )
        for word, test in tried:
            distances = itakura_distances(test, vectors)
            for factors, outcome in results.items():
                means = warp_all(distances, references, Warp(*factors)).means
                outcome.add(means.min() == np.inf or words[means.argmin()] != word)
    return results


def _joined(smoothed_rows):
    tried = [
        (entry.text, normalised_autocorrelation(material.trimmed_rows(samples)))
        for entry, samples in load_set("dev-menu")
    ]
    lexicon = {w: entry.pronunciations for w, entry in pronounce(w for w, _ in tried).items()}
    voices = {}
    for phone in sorted({p for entries in lexicon.values() for entry in entries for p in entry}):
        voices[phone] = material.clustered(_slow_tokens(phone), _VOICES)
    enrolled = []
    for voice in range(_VOICES):
        tokens = {
            p: Frames.from_autocorrelation(own[voice % len(own)]) for p, own in voices.items()
        }
        for word, references in sorted(word_references(lexicon, tokens, smoothed_rows).items()):
            enrolled += [(word, normalised_autocorrelation(frames)) for frames in references]
    return enrolled, tried


def _slow_tokens(phone):
    """The longer half, since the words to be matched are said alone."""
    found = []
    for token in material.connected_tokens():
        edges = token.spoken.half_rows[::2] - token.spoken.half_rows[0]
        places = [n for n, own in enumerate(token.spoken.pronunciation) if own == phone]
        found += [token.frames[edges[n] : edges[n + 1]] for n in places]
    return sorted(found, key=len)[len(found) // 2 :]
