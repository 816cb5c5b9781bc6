"""Answers of each kind, made up at random, with the options of a prompt that would take them."""

from string import ascii_uppercase
from typing import NamedTuple

from benchmarks.real_wordings import spoken_number
from benchmarks.speech_sets import surnames
from engine.grammar.builtins.email_words import FIRST_NAMES
from engine.grammar.grammar import DIGIT_WORDS
from engine.grammar.pronunciations.spelling import NATO_WORDS
from engine.grammar.pronunciations.written_forms import MONTHS

TODAY = "20220315"
WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
MENUS = {
    "thing": """refund, balance, bill, order, statement, delivery, password, payment, new card,
        invoice, prescription, test results, appointment, policy, claim, booking, receipt, account,
        meter reading, voicemail, internet, package, loan, mortgage, tax form, warranty""",
    "desk": """sales, billing, support, technical support, customer service, accounts, reception,
        pharmacy, claims, returns, reservations, human resources, operator, agent, nurse, fraud,
        collections, repairs, lost property, security, shipping, front desk""",
    "place": """station, harbour, city centre, north campus, stadium, museum, library, old town,
        main street, park avenue, general hospital, zoo, mall, beach, convention center, boston,
        chicago, river road, west end, market square, town hall, terminal two""",
    "way": "train, taxi, bike, ferry, plane, subway, coach, tram, shuttle",
    "action": """pay my bill, cancel, log in, continue, start over, go back, check in, renew,
        reset my password, transfer money, close my account, book a visit, upgrade, repeat, hang up,
        place an order, report a fault, leave a message, change my address, delete it""",
}
MENUS = {kind: [" ".join(p.split()) for p in text.split(",")] for kind, text in MENUS.items()}
HELP = ["operator", "start over", "main menu", "help", "agent", "go back"]
_ORDINALS = "first", "second", "third"


class Pair(NamedTuple):
    answer: str
    other: str  # another answer to the same prompt
    options: dict


def pair_of(kind, chance, given=None):
    """`given` is an answer that the sentence itself has."""
    if kind in MENUS or kind == "word":
        listed = MENUS.get(kind) or MENUS[chance.choice(["thing", "desk"])]
        listed = chance.sample(listed, chance.randint(3, 8))
        if given:
            listed = _ORDINALS if given in _ORDINALS else [given, *listed]
        return Pair(given or listed[0], listed[1], {"phrases": sorted(set(listed))})
    if kind == "offer":
        return _offers(chance)
    if kind == "name":
        names = [name.title() for name in chance.sample(surnames()[:3000], 60)]
        return Pair(*names[:2], {"phrases": sorted(names)})
    if kind == "figure_word":
        digits = [{"grammar": "digits"}, {"grammar": "digits", "length": 1}]
        return Pair(
            given,
            "",
            chance.choice([{"grammar": "number"}] + digits * (given in (*DIGIT_WORDS, "oh"))),
        )
    if kind in ("digits", "letters"):
        return _codes(kind, chance)
    grammar, make = _MAKERS[kind]
    answer = given or make(chance)
    other = next(text for text in iter(lambda: make(chance), None) if text != answer)
    return Pair(answer, other, {"grammar": grammar, "today": TODAY})


def _codes(kind, chance):
    length = chance.choice([3, 4, 4, 4, 5, 6, 7, 10] if kind == "digits" else [3, 4, 5, 6])
    symbols = [*DIGIT_WORDS, "oh"] if kind == "digits" else ascii_uppercase[1:-1]
    words, slip = chance.choices(symbols, k=length), chance.choice(symbols)
    kept = chance.randint(max(length - 3, 1), length - 1)
    other = [*words[:kept], next(s for s in (slip, *symbols[1:]) if s[0] != words[kept][0])]
    other += words[kept + 1 :] * chance.randint(0, 1)
    options = {"grammar": kind} | ({"length": length} if chance.random() < 0.4 else {})
    gap = " " if kind == "digits" else ", "
    return Pair(gap.join(words), gap.join(other), options)


def _offers(chance):
    if (way := chance.random()) < 0.45:
        offers = [f"{day} at {_hour(chance)}" for day in chance.sample(WEEKDAYS, 3)]
        return Pair(*offers[:2], {"phrases": sorted(offers)})
    one, other = chance.sample(_ORDINALS, 2)
    said = f"the {one} one", f"the {other} one"
    if way < 0.6:
        return Pair(*said, {"phrases": [f"the {ordinal} one" for ordinal in _ORDINALS]})
    if way < 0.8:
        return Pair(f"the <{one}> one", said[1], {"phrases": list(_ORDINALS)})
    return Pair(*said, {"grammar": "number", "max_value": "3"})


def explained_spelling(chance):
    """What is said, and its letters."""
    letters = chance.choices("BCDEFGJKLMNPRSTV", k=chance.randint(1, 4))
    said = []
    for letter in letters:
        words = [w for w in (*FIRST_NAMES, *sorted(NATO_WORDS)) if w[0] == letter.lower()]
        explained = f"{letter} {chance.choice(['as in', 'as in', 'for', 'like'])} "
        is_explained = not said or chance.random() < 0.5
        said.append(explained + chance.choice(words) if is_explained else letter)
    return ", ".join(said), "".join(letters)


def _hour(chance):
    minutes = chance.choice(["", "", " thirty", " fifteen", " forty five", " o'clock"])
    return spoken_number(chance.randint(1, 12)) + minutes


def _time(chance):
    hour = spoken_number(chance.randint(1, 12))
    ways = [f"{_hour(chance)} {half}" for half in ("in the morning", "in the afternoon")]
    ways += [f"{hour} a m", f"{hour} p m", f"{hour} thirty", f"{hour} o'clock", f"half past {hour}"]
    return chance.choice([*ways, f"{hour} p m", "noon"])


def _day(chance):
    weekday, month = chance.choice(WEEKDAYS), chance.choice(MONTHS)
    day = spoken_number(chance.randint(1, 28), is_ordinal=True)
    ways = [weekday] * 4 + ["tomorrow", f"next {weekday}", f"the {day}", f"{month} {day}"]
    year = f"nineteen {spoken_number(chance.randint(40, 99))}"
    return chance.choice([*ways, f"the {day} of {month}", f"{month} {day} {year}"])


def _count(chance):
    return spoken_number(chance.choice([chance.randint(2, 10)] * 2 + [chance.randint(11, 99)]))


def _money(chance):
    whole = spoken_number(chance.choice([chance.randint(5, 99), 50 * chance.randint(1, 19)]))
    return f"{whole} {chance.choice(['dollars', 'dollars', 'pounds', 'euros'])}"


_MAKERS = {
    "day": ("date", _day),
    "time": ("time", _time),
    "count": ("number", _count),
    "money": ("currency", _money),
    "yes": ("boolean", lambda c: c.choice("yes yes yes yeah yeah yep okay sure right".split())),
    "no": ("boolean", lambda chance: chance.choice(["no"] * 5 + ["nope"])),
}
