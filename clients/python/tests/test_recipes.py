"""The code of docs/recipes.md, against a server, with callers in a synthetic voice."""

import re
from datetime import date, datetime

import pytest
from conftest import ROOT

from saydial_client import Client

TODAY = date(2026, 3, 4)
FREE = [
    datetime(2026, 3, 9, 15, 0),
    *(datetime(2026, 3, 10, *at) for at in ((9, 0), (14, 15), (15, 30), (16, 45))),
]


@pytest.fixture(scope="module")
def recipes():
    names = {}
    for code in re.findall("```python\n(.*?)```", (ROOT / "docs/recipes.md").read_text(), re.S):
        exec(code, names)
    return names


@pytest.fixture
def dialog(server, recipes, said):
    """Runs a recipe for a caller who answers each question in turn, by voice or by keys."""

    def run(name, answers, *arguments):
        prompts, waiting = [], list(answers)

        def say(text):
            prompts.append(text)
            answer = waiting.pop(0) if waiting else ""
            if re.fullmatch("[0-9#]*", answer):
                for key in answer:
                    call.press(key)
            else:
                call.send(said(answer))

        with Client(**server) as client, client.call(sample_rate=16_000) as call:
            outcome = recipes[name](call, say, *arguments)
        assert not waiting
        return outcome, prompts

    return run


CARD = "four one one one, one one one one, one one one one, one one one one"


@pytest.mark.parametrize(
    "answers",
    [
        [CARD, "oh three, twenty eight", "seven three seven"],
        ["4111111111111112#", "4111111111111111#", "0328", "737"],
    ],
)
def test_a_card_payment(dialog, answers):
    assert dialog("take_card", answers, TODAY)[0] == ("4111111111111111", "202803", "737")


def test_a_card_that_has_expired(dialog):
    outcome, prompts = dialog("take_card", [CARD, "June twenty twenty five"], TODAY)
    assert (outcome, prompts[-1]) == (None, "That card has expired.")


@pytest.mark.parametrize(
    ("answers", "booked"),
    [
        (["next Tuesday at three", "the second one", "yes"], FREE[3]),
        (["next Tuesday at three", "the last one, please", "yes"], FREE[4]),
        (["the tenth of March", "Tuesday at nine o'clock", "yes"], FREE[1]),
        (["the tenth of March", "at nine", "yes"], FREE[1]),
        (["the ninth of March", "at three", "yes"], FREE[0]),
        (["next Tuesday at three", "the first one", "no", "three thirty", "yes"], FREE[3]),
        (["Tuesday afternoon at four", "Tuesday at quarter past two", "yes"], FREE[2]),
    ],
)
def test_an_appointment(dialog, answers, booked):
    assert dialog("book", answers, TODAY, FREE)[0] == booked


def test_an_address_is_read_back_and_asked_for_again(dialog):
    answers = [
        "john dot smith at gmail dot com",
        "no",
        "juliet, oscar, november, at gmail dot com",
        "yes",
    ]
    outcome, prompts = dialog("take_address", answers)
    assert prompts[1] == "I have J, O, H, N, dot, S, M, I, T, H, at gmail dot com. Is that right?"
    assert outcome == "jon@gmail.com"
