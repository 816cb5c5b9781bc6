"""The ways in which a grammar's words may be said, as templates of a model."""

from collections import Counter
from collections.abc import Mapping, Sequence

from engine.grammar.grammar import ASIDES, GARBAGE, LEAD_IN, LEAD_IN_PRONUNCIATIONS, Grammar, Kind
from engine.grammar.phones import Pronunciation
from engine.grammar.pronunciations.casual import USUAL_WAYS, in_passing
from engine.grammar.pronunciations.lexicon import pronounce
from engine.model.model import Model
from engine.model.templates import Template

Templates = dict[str, list[Template]]


def model_templates(model: Model, grammar: Grammar, words: Sequence[str]) -> Templates:
    # An enrolled text may be in any language, so its spelling says nothing.
    wanted = [word for word in words if word != GARBAGE and grammar.kind is not Kind.ENROLLED]
    passing = pronounce(_said_in_passing(model, grammar, wanted))
    careful = {word: entry.pronunciations for word, entry in passing.items()}
    given = {LEAD_IN: LEAD_IN_PRONUNCIATIONS, **careful, **grammar.pronunciations}
    templates = model.templates(wanted, given)
    added = {**USUAL_WAYS, **grammar.added_pronunciations}
    for word, more in model.templates(added.keys() & templates.keys(), added).items():
        templates[word] += more
    _add_distinct(model, templates, in_passing(careful, model.word_counts))
    return templates


def _said_in_passing(model: Model, grammar: Grammar, words: Sequence[str]) -> list[str]:
    """A word that may end an answer is said in full, and one's own pronunciation stands alone.

    A model without English had its confidence fitted to the careful ways, and keeps to them.
    """
    if grammar.kind is not Kind.PHRASES or not model.word_counts:
        return []
    kept = {*grammar.network.last_words, *grammar.pronunciations, *model.whole_words, *ASIDES}
    return [word for word in words if word not in kept and word.isascii()]


def _add_distinct(
    model: Model, templates: Templates, ways: Mapping[str, Sequence[Pronunciation]]
) -> None:
    """None may make a word sound like another, as "trust" would like "truss"."""
    more = model.templates(ways, ways)
    owners = Counter(t.steps for own in (*templates.values(), *more.values()) for t in own)
    for word, own in more.items():
        templates[word] += [template for template in own if owners[template.steps] == 1]
