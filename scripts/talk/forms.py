"""Turns without talk that are easily misjudged: a text, its words, and a prompt's options."""

from string import ascii_uppercase

from benchmarks.real_wordings import spoken_number
from engine.evaluation.transcripts import transcript_words
from engine.grammar.builtins.email_words import FIRST_NAMES, SURNAMES
from engine.grammar.grammar import DIGIT_WORDS
from engine.grammar.network import START
from engine.grammar.pronunciations.spelling_words import SPELLING_WORDS
from engine.grammar.pronunciations.written_forms import MONTHS
from scripts.talk.answers import MENUS, TODAY, WEEKDAYS, pair_of
from scripts.talk.sentences import prompt_of

_BRIEF_REPLIES = "yup yep yeah ya nah nope uh-huh uh-huh mm-hmm sure okay right wrong".split()
_DOMAINS = "gmail dot com", "yahoo dot com", "hotmail dot com", "outlook dot com", "icloud dot com"
_OPPOSITES = [
    ("turn {} the", "on off up down"),
    ("switch {} the", "on off"),
    ("{} the", "lock unlock open close start stop arm disarm"),
    ("move money {} my", "to from"),
    ("{} my", "check change cancel confirm renew"),
]
_THINGS = "light heater radio alarm door gate oven card plan savings television pump".split()
_TWO_WORDS = [("go", "up down back on"), ("turn", "on off left right"), ("log", "in out")]
_TWO_WORDS += [("check", "in out"), ("call", "back home sales"), ("next", "page week one")]


def rarer_form(chance):
    """What the built-ins take, beside the forms that the sentences have."""
    way, digits = chance.randrange(10), chance.choices(DIGIT_WORDS, k=chance.randint(2, 5))
    options = {"grammar": "boolean"}
    if way < 2:
        words = [chance.choice(_BRIEF_REPLIES)]
    elif way < 4:
        words = _any_string(prompt_of(options).task.grammar.network, chance)
    elif way < 6:
        rare = ["nought", "nought", f"double {digits[0]}", f"{digits[0]} hundred"]
        rare += [spoken_number(chance.randint(11, 99))] * 2
        digits.insert(chance.randint(0, len(digits)), chance.choice(rare))
        words, options = " ".join(digits).split(), {"grammar": "digits"}
    elif way == 6:
        return mixed_code(chance)
    elif way < 9:
        return _address_with(digits[0], chance)
    else:
        year, hour = spoken_number(chance.randint(22, 33)), spoken_number(chance.randint(1, 12))
        ways = [
            ("expiry", f"{month} {year}") for month in (chance.choice(MONTHS), f"oh {digits[0]}")
        ]
        ways += [
            ("datetime", f"{next_}{chance.choice(WEEKDAYS)} at {hour}") for next_ in ("", "next ")
        ]
        grammar, said = chance.choice(ways)
        words, options = said.split(), {"grammar": grammar, "today": TODAY}
    return " ".join(words).replace("-", " ") + chance.choice(["", "."]), words, options


def address(chance):
    return _address_with(chance.choice(DIGIT_WORDS), chance)


def explained_name(chance):
    """A letter whose explanation is missed must not be passed over as talk."""
    name = chance.choice([name for name in FIRST_NAMES if 2 < len(name) < 6])
    link, share = chance.choice(["for", "for", "as in", "like"]), chance.choice([0.5, 1, 1])
    words = [[word for word in SPELLING_WORDS if word[0] == letter] for letter in name]
    said = [
        f"{letter.upper()} {link} {chance.choice(own)}"
        if chance.random() < share
        else letter.upper()
        for letter, own in zip(name, words, strict=True)
    ]
    text = chance.choice(["", "", "", "it's ", "okay, that's "]) + ", ".join(said)
    if chance.random() < 0.4:
        return text, list(name), {"grammar": chance.choice(["letters", "letters", "alphanumeric"])}
    domain = chance.choice(_DOMAINS)
    return f"{text}, at {domain}", [*name, "at", *domain.split()], {"grammar": "email"}


def _address_with(digit, chance):
    name = chance.choice(["{0}", "{0} dot {1}", "{0} dot {1}", "{0} underscore {1}", "{0} {2}"])
    name = name.format(chance.choice(FIRST_NAMES), chance.choice(SURNAMES), digit)
    text = f"{name} at {chance.choice(_DOMAINS)}"
    return text + chance.choice(["", "."]), text.split(), {"grammar": "email"}


def round_number(chance):
    """To `digits`, whose first search has no such words."""
    first = chance.choice([*DIGIT_WORDS[1:], "a", spoken_number(chance.randint(11, 29))])
    scale = chance.choice(["hundred", "thousand"])
    rest = chance.choice(["", *(spoken_number(chance.randint(1, most)) for most in (9, 99))])
    tokens = [f"a {scale}"] if first == "a" else [*first.split(), scale]
    if rest and first != "a" and chance.random() < 0.6:
        tokens[-1] += " and"
    lead = chance.choices(DIGIT_WORDS, k=chance.choice([0, 0, 0, 1, 3]) * (first != "a"))
    words = [*lead, *tokens, *rest.split()]
    return " ".join(words) + chance.choice(["", "."]), words, {"grammar": "digits"}


def day_and_a_tail(chance):
    """A last small word can pass for more of the answer, as "then" does for the year "ten"."""
    month, day = chance.choice(MONTHS), spoken_number(chance.randint(1, 28), is_ordinal=True)
    said = chance.choice([f"{month} {day}", f"the {day} of {month}", f"the {day} {month}"])
    tail = chance.choice(["then", "then", "then", "for me", "for us", "please", "is fine", "again"])
    text = f"{chance.choice(['', '', 'okay, '])}{said}{chance.choice(['', '', ','])} {tail}."
    return text, said.split(), {"grammar": "date", "today": TODAY}


def either_day(chance):
    """The grammar of dates is wide enough to find one odd date in the sounds of two."""
    days = chance.sample([*WEEKDAYS, *WEEKDAYS, "today", "tomorrow"], 2)
    text = f"{days[0]} {chance.choice(['or', 'or', 'or', 'and', 'to', 'through'])} {days[1]}"
    text = text if days[0] != days[1] and chance.random() < 0.75 else f"on {days[0]}"
    words = text.split() if text.count(" ") > 1 else days[:1]
    return text, words, {"grammar": "date", "today": TODAY}


def signed_off(chance):
    """In one breath, so that no pause shows where the digits begin or end."""
    digits = chance.choices(DIGIT_WORDS, k=chance.randint(3, 7))
    opening = chance.choice(["", "", "yeah, ", "okay, ", "sure, ", "hi, "])
    thing = chance.choice(["", "account ", "order ", "member ", "policy ", "reference "])
    ending = chance.choice(["thanks", "thanks", "thank you", "please", "cheers", "thanks a lot"])
    text = f"{opening}{chance.choice(['my', 'the'])} {thing}number is {' '.join(digits)}, {ending}"
    return text, digits, chance.choice([{}, {}, {"length": len(digits)}])


def mixed_code(chance):
    """Such as a postcode, with a number in it that the first search does not have."""
    figures = spoken_number(chance.choice([chance.randint(10, 19), chance.randint(10, 99)]))
    letters, digit = chance.choices(ascii_uppercase[1:-1], k=4), chance.choice(DIGIT_WORDS)
    parts = [*letters[chance.randint(0, 1) : 2], figures, digit, *letters[2:]]
    options = chance.choice([{}, {"pattern": r"[A-Z]{1,2}\d{2,3}[A-Z]{2}"}])
    return ", ".join(parts), " ".join(parts).lower().split(), options | {"grammar": "alphanumeric"}


def _any_string(network, chance):
    words, state = [], START
    while not (network.can_end(state) and chance.random() < 0.6) and network.can_go_on(state):
        arc = chance.randrange(network.first_arc[state], network.first_arc[state + 1])
        words.append(network.words[network.arc_word[arc]])
        state = network.arc_to[arc]
    return words


def near_commands(chance):
    """Half of them are one word away from a listed phrase."""
    if chance.random() < 0.25:
        listed = [
            f"{verb} {w}" for verb, words in chance.sample(_TWO_WORDS, 2) for w in words.split()
        ]
        said = chance.choice(listed)
        said = chance.choice([said, said, said.split()[0]])
    else:
        frame, words = chance.choice(_OPPOSITES)
        (one, other), (this, that) = chance.sample(words.split(), 2), chance.sample(_THINGS, 2)
        said = f"{frame.format(one)} {this}"
        listed = [f"{frame.format(other)} {this}", f"{frame.format(one)} {that}"]
        listed = listed[: chance.randint(1, 2)] + [said] * chance.randint(0, 1)
    return said + chance.choice(["", "."]), said.split(), {"phrases": sorted(listed)}


def two_answers(chance):
    """With nothing to show which is meant, or how much of a number is taken back."""
    if chance.random() < 0.55:
        one, other, options = pair_of(chance.choice(list(MENUS)), chance)
        if chance.random() < 0.5:
            one, other = chance.choice(MENUS["action"][1:9]), f"my {chance.choice(MENUS['thing'])}"
            options = {"phrases": [one, other]}
        text = one + chance.choice([" ", " ", ", "]) + other
    else:
        said = (
            " ".join(chance.choices(DIGIT_WORDS, k=chance.randint(*n))) for n in ((3, 6), (1, 2))
        )
        text, options = chance.choice([", no, ", ", no ", " no "]).join(said), {"grammar": "digits"}
    return text, transcript_words(text), options
