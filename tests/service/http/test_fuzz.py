"""A quick, seeded part of the fuzzing. SAYDIAL_FUZZ_EXAMPLES asks for more."""

import json
import os
import subprocess
import sys

from hypothesis import given, settings
from hypothesis import strategies as st
from websockets.exceptions import ConnectionClosed

from service.core.options import KeptCallOptions
from tests.support.servers import drain, running

EXAMPLES = int(os.environ.get("SAYDIAL_FUZZ_EXAMPLES", "8"))
FIELDS = (
    "type event config eof reset start media dtmf options key digit payload track callSid hints"
    " customParameters mediaFormat sampleRate sampleRateHz phrase_list max_alternatives words"
).split() + list(KeptCallOptions.model_fields)
WORDS = (
    "end configure key start stop media dtmf inbound //// 1 # digits enrolled gsm \0 \ud800".split(
        " "
    )
)
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(WORDS)
    | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(FIELDS), inner, max_size=4)
    ),
    max_leaves=6,
)
NAME = st.sampled_from(FIELDS)
WELL_BEGUN = {
    "/v1/stream": [
        st.builds(lambda n, v: {"type": "configure", n: v}, NAME, VALUES),
        st.builds(lambda v: {"type": "key", "key": v}, VALUES),
    ],
    "/vosk": [st.builds(lambda n, v: {"config": {n: v}}, NAME, VALUES), st.just({"reset": 1})],
    "/twilio": [
        st.builds(lambda n, v: {"event": "start", "start": {"callSid": "CA", n: v}}, NAME, VALUES),
        st.builds(
            lambda n, v: {"event": "start", "start": {"callSid": "CA", "customParameters": {n: v}}},
            NAME,
            VALUES,
        ),
        st.builds(
            lambda e, n, v: {"event": e, e: {n: v}},
            st.sampled_from(["media", "dtmf"]),
            NAME,
            VALUES,
        ),
    ],
    "/jambonz": [
        st.builds(lambda n, v: {"type": "start", n: v}, NAME, VALUES),
        st.builds(lambda n, v: {"type": "start", "options": {n: v}}, NAME, VALUES),
    ],
}
GOODBYE = json.dumps({"type": "end", "event": "stop", "eof": 1})


@settings(max_examples=40 * EXAMPLES)
@given(st.data())
def test_no_protocol_message_crashes_or_hangs_a_call(server, data):
    path = data.draw(st.sampled_from(sorted(WELL_BEGUN)))
    texts = st.one_of(*WELL_BEGUN[path], VALUES).map(json.dumps)
    audio = st.binary(max_size=60).map(
        lambda tail: b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0"[: 20 * (len(tail) % 2)] + tail * 30
    )
    with server.connect(path) as client:
        try:
            for message in [*data.draw(st.lists(texts | audio, max_size=4)), GOODBYE]:
                client.send(message)
        except ConnectionClosed:
            pass
        assert drain(client)[1] in (1000, 1008, 1009)


def test_no_request_that_the_description_suggests_gets_a_5xx(tmp_path):
    with running(tmp_path) as server:
        command = [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"),
            *("--checks", "not_a_server_error,response_schema_conformance", "--seed", "1"),
            *("--max-examples", str(EXAMPLES), "--phases", "fuzzing", "--no-color"),
            *("--generation-database", "none", "--suppress-health-check", "all"),
        ]
        # Long polls are meant to hang, so `wait` is pinned.
        (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0\n')
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
        assert server.metric("saydial_refusals_total") > 50
        assert "exception" not in server.log
