"""What the large model costs: by itself, in a worker's memory, and among a hundred calls."""

import time

import numpy as np

from benchmarks.figures import percent, publish_timed
from benchmarks.live import peak_mb
from benchmarks.load import lags, place_calls
from benchmarks.processes import cpu_seconds, measured_server, with_effort
from benchmarks.speech_sets import SPEECH_DIR, load_set
from benchmarks.whisper_peer import transcribed_anew
from engine import Recognizer
from engine.large.mel import frame_centres, log_mel
from tests.support.sounds import join, quiet

_CALLS, _ANSWERS, _SECONDS_FOR_AN_ANSWER = 100, 3, 12
_CLIPS_FOR_THE_PEER = 6


def speeds(large):
    def speed(clips):
        began = time.process_time()
        for samples in clips:
            large.embed(log_mel(samples, frame_centres(len(samples) // 80)))
        return sum(map(len, clips)) / 8000 / (time.process_time() - began)

    answers = [samples for _, samples in load_set("dev-calls")]
    longest = np.concatenate(answers)[: 20 * 48_000].reshape(20, -1)
    speed(answers[:2])
    some = answers[:_CLIPS_FOR_THE_PEER]
    peer = sum(map(len, some)) / 8000 / sum(transcribed_anew(samples)[1] for samples in some)
    return [
        ["the encoder and head, on dev-calls", f"{speed(answers[::2]):.0f} times real time"],
        ["the same, on clips of 6 s, which are its longest", f"{speed(longest):.0f} times"],
        ["Whisper small, the peer, on dev-calls", f"{peer:.1f} times"],
    ]


def real_calls(effort, count=_CALLS, answers=_ANSWERS):
    """Each caller keeps to one grammar, and answers at a moment of its own in every 12 s."""
    chance, recordings, calls = np.random.default_rng(0), load_set("dev-calls"), []
    for number in chance.integers(len(recordings), size=count):
        grammar = recordings[number][0].grammar
        own = [samples for entry, samples in recordings if entry.grammar == grammar]
        audio = quiet(answers * _SECONDS_FOR_AN_ANSWER + 3, level=1e-4, seed=number)
        first = chance.integers(8000 * (_SECONDS_FOR_AN_ANSWER - 4))
        for turn in range(answers):
            place = audio[first + 8000 * _SECONDS_FOR_AN_ANSWER * turn :]
            said = own[chance.integers(len(own))][: len(place)]
            place[: len(said)] += said
        calls.append((join(audio), f"grammar={grammar}&effort={effort}&no_input_timeout=0"))
    return calls


def store_call_grammars(server):
    for path in (SPEECH_DIR / "grammars").glob("*.json"):
        server.http.put(f"/v1/grammars/{path.stem}", content=path.read_bytes())


def among_calls(effort):
    with measured_server(**with_effort(effort)) as server:
        store_call_grammars(server)
        calls = real_calls(effort)
        for query in {query for _, query in calls}:  # so that each grammar is compiled
            place_calls(server, [(quiet(0.1), query)])
        before = cpu_seconds(server.process)
        callers = place_calls(server, calls)
        cores = (cpu_seconds(server.process) - before) / (len(calls[0][0]) / 8000)
        results = [result for caller in callers for _, result in caller.results]
        middle, slow = 1000 * np.percentile(lags(callers), [50, 95])
        return {
            "cores": f"{cores:.2f}",
            "behind the audio, median": f"{middle:.0f} ms",
            "behind the audio, 95th percentile": f"{slow:.0f} ms",
            "answers heard again": percent(
                sum(result["effort"] == "careful" for result in results), len(results)
            ),
            "calls refused": sum(caller.was_refused for caller in callers),
            "the worker's memory, at its peak": f"{peak_mb(server.process):.0f} MB",
        }


def main():
    large = Recognizer().large_model.require("this benchmark")
    publish_timed("large speed", ["One core"], speeds(large))
    quick, auto = among_calls("quick"), among_calls("auto")
    rows = [[label, quick[label], auto[label]] for label in quick]
    publish_timed("large calls", ["`quick`", "`auto`"], rows)


if __name__ == "__main__":
    main()
