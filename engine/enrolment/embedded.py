"""Embedded training: cutting words out of a spoken string (Rabiner, Wilpon and Terrace, 2.2)."""

from engine.basics.text import fold
from engine.decoding.network_task import NetworkTask
from engine.enrolment.speaker import Speaker
from engine.errors import AudioError, GrammarError, LimitError
from engine.frontend.rows import Rows, row_seconds
from engine.grammar.grammar import Grammar, Kind
from engine.grammar.network import START, NetworkBuilder

_MOST_WORDS = 100
_WORST_WORD_DISTANCE = 5.5


def cut_words(speaker: Speaker, text: str, rows: Rows) -> list[tuple[str, float, float]]:
    """Each word's text, and its start and end in seconds.

    The string is aligned with the speaker's own templates and, for English, the model's.
    """
    texts = _split(text, speaker)
    if len(texts) > _MOST_WORDS:
        raise LimitError(f"an embedded take may have up to {_MOST_WORDS} words: send it in parts")
    builder, state = NetworkBuilder(), START
    for word in texts:
        previous, state = state, builder.add_state()
        builder.add_arc(previous, fold(word), state)
    builder.allow_end(state)
    own_only = all(fold(word) in speaker.words and fold(word) not in speaker.model.whole_words
                   for word in texts)  # fmt: skip
    grammar = Grammar(builder.build(), Kind.ENROLLED if own_only else Kind.PHRASES)
    try:
        decoder = NetworkTask(speaker.model, grammar, speaker if speaker.words else None).decoder(0)
    except GrammarError:
        raise GrammarError(
            "a word that is not English must be enrolled by itself before it is in a string"
        ) from None
    decoder.feed(rows)
    ranking = decoder.rank(1)
    if ranking is None or any(
        word.distance > _WORST_WORD_DISTANCE * (word.end_row - word.start_row)
        for word in ranking.matches[0].words
    ):
        raise AudioError(
            "the take does not sound like that string of words: check the text, or record it again",
            code="text_mismatch",
        )
    placed = zip(texts, ranking.matches[0].words, strict=True)
    return [(text, row_seconds(w.start_row), row_seconds(w.end_row)) for text, w in placed]


def _split(text: str, speaker: Speaker) -> list[str]:
    """At spaces, except within an enrolled text such as "Anna Maria"."""
    tokens, texts = text.split(), []
    while tokens:
        runs = (" ".join(tokens[:count]) for count in range(len(tokens), 0, -1))
        run = next((run for run in runs if fold(run) in speaker.words), tokens[0])
        texts.append(speaker.texts.get(fold(run), run))
        del tokens[: run.count(" ") + 1]
    return texts
