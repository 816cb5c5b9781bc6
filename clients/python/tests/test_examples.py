import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("framework", ["pipecat", "livekit"])
def test_a_number_is_read_back_refused_and_given_again(server, recorded, framework):
    example = Path(__file__).parents[1] / "examples" / f"{framework}_account_number.py"
    answers = map(recorded, ["4 1 5 2 6 0 9", "no", "4 1 5 2 6 3 9", "yes"])
    environment = os.environ | {"SAYDIAL_URL": server["url"], "SAYDIAL_API_KEY": server["api_key"]}
    command = [sys.executable, example, *answers, "--sure", "1"]
    printed = subprocess.check_output(command, env=environment, text=True, timeout=120)
    assert printed.splitlines() == [
        "What is your account number?",
        "Was that 4 1 5 2 6 0 9?",
        "Sorry, what is the number again?",
        "Was that 4 1 5 2 6 3 9?",
        "Thank you. Opening account 4152639.",
    ]
