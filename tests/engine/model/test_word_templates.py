import pytest

from engine.grammar.notations.documents import compile_grammar, phrase_grammar
from engine.grammar.phones import parse_pronunciation
from engine.grammar.pronunciations.casual import in_passing
from engine.model.word_templates import model_templates


@pytest.mark.parametrize(
    ("word", "careful", "casual"),
    [
        ("next", "N EH K S T", ["N EH K S"]),
        ("back", "B AE K", ["B AE"]),
        ("winter", "W IH N T ER", ["W IH N ER"]),
        ("family", "F AE M AX L IY", ["F AE M L IY"]),
        ("some", "S AH M", ["S AX M"]),
        ("can't", "K AE N T", []),
        ("light", "L AY T", []),
        ("up", "AH P", []),
        ("young", "Y AX NG", []),
    ],
)
def test_the_casual_ways_of_a_word(word, careful, casual):
    found = in_passing({word: [parse_pronunciation(careful)]}, {"K AE N"})
    assert found.get(word, []) == list(map(parse_pronunciation, casual))


def ways_of(model, grammar):
    templates = model_templates(model, grammar, grammar.network.words)
    return {word: len(own) for word, own in templates.items()}


def test_a_word_that_may_end_an_answer_is_said_in_full(model):
    assert ways_of(model, phrase_grammar(["roast beef"]))["roast"] == 2
    assert ways_of(model, phrase_grammar(["roast beef", "dark roast"]))["roast"] == 1


def test_no_word_comes_to_sound_like_another(model):
    assert ways_of(model, phrase_grammar(["trust fund"]))["trust"] == 2
    assert ways_of(model, phrase_grammar(["trust fund", "truss fund"]))["trust"] == 1
    ways = ways_of(model, phrase_grammar(["back door", "bap door"]))
    assert (ways["back"], ways["bap"]) == (1, 1)


def test_a_users_own_pronunciation_stands_alone(model):
    source = '{"phrases": ["roast beef"], "pronunciations": {"roast": ["R OW S T"]}}'
    assert ways_of(model, compile_grammar(source).grammar)["roast"] == 1
