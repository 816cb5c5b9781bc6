"""What each effort costs a server: uploads, the wait for a result, and the calls on a core."""

import json
from bisect import bisect_left

import numpy as np

from benchmarks.conditions import RECOGNIZER, degraded_digits
from benchmarks.figures import publish_timed
from benchmarks.large_cost import real_calls, store_call_grammars
from benchmarks.load import lags, place_calls
from benchmarks.peer import DIGITS, Peer
from benchmarks.processes import cpu_seconds, measured_server, talking, with_effort
from benchmarks.speech_sets import load_set
from engine.frontend.rows import row_seconds
from tests.support.sounds import encode, join, quiet

_MOST_LAG_SECONDS = 0.3
_COUNTS = 25, 50, 75, 100, 150, 200, 300, 400, 500


def uploads(server):
    """The peer hears the digits before and after, so that both meet the same machine."""
    strings = [samples for _, samples in degraded_digits(lambda samples, _: samples)]
    asked = [(e.grammar, x) for e, x in load_set("dev-calls")] + [("digits", x) for x in strings]
    bodies, peer = [(grammar, encode(samples)) for grammar, samples in asked], Peer(DIGITS, True)
    for grammar, body in dict(bodies).items():
        server.recognize(body, grammar=grammar)
    digits, before = [samples for _, samples in load_set("dev-digits")], cpu_seconds(server.process)
    for half in (bodies[::2], bodies[1::2]):
        for samples in digits:
            peer.words(samples)
        for grammar, body in half:
            assert json.loads(server.recognize(body, grammar=grammar).content)["status"]
    ours = sum(len(x) for _, x in asked) / 8000 / (cpu_seconds(server.process) - before)
    return f"{ours / (2 * sum(map(len, digits)) / 8000 / peer.cpu_seconds):.1f} times PocketSphinx"


def waits(server):
    thirds = (load_set("dev-calls")[first::3] for first in range(3))
    found = [seconds for third in thirds for seconds in _waits_of(server, third)]
    return [f"{seconds:.2f} s" for seconds in np.percentile(found, [50, 90])]


def _waits_of(server, recordings):
    """Of answers that were matched. They are spread out, with up to 20 under way at once."""
    analyse, calls, ends = RECOGNIZER.model.analyse, [], []
    for number, (entry, samples) in enumerate(recordings):
        audio = join(quiet(0.15 * number, 1e-4), samples, quiet(3.5, 1e-4))
        calls.append((audio, f"grammar={entry.grammar}&no_input_timeout=0"))
        # A caller's last word may come well after the answer's own, as in "repeat that, please".
        last_row = np.flatnonzero(analyse(samples).speech).max(initial=0)
        ends.append(0.15 * number + row_seconds(last_row + 1))
    return [
        at - end
        for caller, end in zip(place_calls(server, calls), ends, strict=True)
        for at, result in caller.results[:1]
        if result["status"] == "match"
    ]


def most_calls(server, calls_of):
    def is_too_many(count):
        callers = place_calls(server, calls_of(count))
        is_refused = any(caller.was_refused for caller in callers)
        return is_refused or bool(np.percentile(lags(callers), 95) > _MOST_LAG_SECONDS)

    carried = bisect_left(_COUNTS, True, key=is_too_many)
    if not carried:
        return f"under {_COUNTS[0]}"
    return f"{_COUNTS[carried - 1]}{' or more' * (carried == len(_COUNTS))}"


def figures(effort):
    with measured_server(max_calls=2000, **with_effort(effort)) as server:
        store_call_grammars(server)
        return [
            uploads(server),
            *waits(server),
            most_calls(server, lambda count: talking(count, 12)),
            most_calls(server, lambda count: real_calls(effort, count, answers=1)),
        ]


def main():
    labels = [
        "uploads of dev-calls and the adults' digit strings",
        "from the end of the speech in a dev-calls answer to its result: median",
        "the same: 90th percentile",
        "calls on one core, all saying digits without a break",
        "calls on one core, each with a dev-calls answer in 12 s",
    ]
    rows = list(zip(labels, figures("quick"), figures("auto"), strict=True))
    publish_timed("both efforts", ["`quick`", "`auto`"], rows)


if __name__ == "__main__":
    main()
