import random
from string import ascii_lowercase

import pytest

from engine.errors import GrammarError, LimitError
from engine.grammar.directories.directory import read_directory
from engine.grammar.directories.names import split_name
from engine.grammar.grammar import LEAD_IN
from engine.limits import Limits
from tests.support.grammar_paths import is_deterministic, paths, value
from tests.support.grammar_samples import STAFF


def found(directory, said):
    """The value, and the last cell of each entry."""
    grammar = directory.grammar
    words = said.split() if " " in said else list(said)
    return value(grammar, words), [[*entry.values()][-1] for entry in grammar.entries_of(words)]


@pytest.mark.parametrize(
    ("said", "name", "extensions"),
    [
        ("smith", "Smith", ["0101", "0102"]),
        ("smithm", "Smith M", ["0102"]),
        ("smithjp", "Smith J P", ["0101"]),
        ("smithjohn", "Smith John", ["0101"]),
        ("smithjo", None, []),
        ("smyth", None, []),
        ("obrien", "O'Brien", ["0103", "0104"]),
        ("o apostrophe b r i e n s e a n", "O'Brien Seán", ["0103"]),
        ("m u double l e r", "Müller", ["0105"]),
        ("muellerjoerg", "Müller Jörg", ["0105"]),
        ("v a n space d e r b e r g", "van der Berg", ["0106"]),
        ("berga", "van der Berg A", ["0106"]),
        ("double l o y d hyphen l double e", "Lloyd-Lee", ["0107"]),
    ],
)
def test_spelling(said, name, extensions):
    assert found(read_directory(STAFF.encode()), said) == (name, extensions)


def test_the_tree_has_the_names_and_nothing_else():
    rng = random.Random(1)
    names = {"".join(rng.choices("luz", k=rng.randint(1, 6))) for _ in range(200)}
    grammar = read_directory("\n".join(sorted(names)).encode()).grammar
    every = [words for words, _ in paths(grammar.network, 9)]
    assert {"".join(words) for words in every if set(words) <= set(ascii_lowercase)} == names
    assert {grammar.value_of([w for w in words if w != LEAD_IN]) for words in every} == names
    assert is_deterministic(grammar.network)


def test_a_whole_last_name_comes_before_a_name_with_an_initial():
    directory = read_directory(b"Lee, Sam\nLees, Ann\n")
    assert found(directory, "lees") == ("Lees", ["Lees, Ann", "Lee, Sam"])


@pytest.mark.parametrize(
    "data",
    [
        STAFF.encode("utf-8-sig"),
        STAFF.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        STAFF.replace(",", ";").encode("cp1252"),
        ("sep=|\n" + STAFF.replace(",", " | ")).encode(),
        ("Staff list, by last name\nName\n,,\n" + STAFF.replace("\n", ",,\n\n")).encode(),
        STAFF.replace("Last name,First name", "SURNAME , given_name").encode(),
        STAFF.replace("Last name,First name", "Name,Vorname").encode(),
        STAFF.replace("Last name,First name", "Employee Last Name,First Name(s)").encode(),
        STAFF.replace("Smith,Mary", '"Smith" ,"Mary\n"').encode(),
        (STAFF + STAFF.partition("\n")[0]).encode(),
    ],
)
def test_exports_read_alike(data):
    directory = read_directory(data)
    assert (len(directory), len(directory.columns)) == (7, 3)
    assert found(directory, "mullerj") == ("Müller J", ["0105"])
    assert found(directory, "smithmary") == ("Smith Mary", ["0102"])


@pytest.mark.parametrize(
    ("written", "last", "given"),
    [
        ("John Smith", "Smith", "John"),
        ("JOHN SMITH", "SMITH", "JOHN"),
        ("Smith, John, Jr.", "Smith", "John"),
        ("Dr. John Q. Smith, PhD", "Smith", "John Q."),
        ("Smith J.R.", "Smith", "J.R."),
        ("SMITH John", "SMITH", "John"),
        ("J Smith (Sales)", "Smith", "J"),
        ("Anna van der Berg", "van der Berg", "Anna"),
        ("van der Berg", "van der Berg", ""),
        ("Ben Smith", "Smith", "Ben"),
    ],
)
def test_whole_names_are_split(written, last, given):
    assert split_name(written) == (last, given)


def test_what_is_left_out_or_assumed_is_reported():
    directory = read_directory("Staff\nName\nJohn Smith\n王\nRoom 12\n".encode())
    assert len(directory) == 1
    assert [warning[:6] for warning in directory.warnings] == [
        "line 1",
        "line 3",
        "line 4",
        "line 5",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no name"),
        ("Last name,Extension\n", "no name"),
        ("Smith,101\n", "line 1.*no header"),
        ("Wer;Wo\nSmith;Sales\n", "line 1.*no header"),
        ("Name,Extension\nSmith, John,101\n", "line 2 has 3 cells"),
        ('Name,Extension\nLee,1\n"Smith,2\nJones,3\n', "after line 2.*not closed"),
        ('["Smith"]', "JSON"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(GrammarError, match=cause):
        read_directory(text.encode())


def test_limits():
    assert len(read_directory(STAFF.encode(), limits=Limits(max_directory_entries=7))) == 7
    for limits in (Limits(max_directory_entries=6), Limits(max_directory_bytes=100)):
        with pytest.raises(LimitError):
            read_directory(STAFF.encode(), limits=limits)
    with pytest.raises(LimitError, match="line 1"):
        read_directory(b"Mr " * 500_000)
