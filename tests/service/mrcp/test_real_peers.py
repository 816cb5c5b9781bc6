"""Other people's programs: SIPp, npm's MRCP parser, and Kamailio in front of two servers."""

import json
import os
import shutil
import signal
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from tests.service.mrcp.test_recognition import DIGITS, PIN
from tests.support.mrcp_client import HOST, Dialog
from tests.support.needs import need
from tests.support.postgres import free_port
from tests.support.servers import ROOT, running, wait_for

# The package's own socket takes one message from each read, and so stalls when two come together.
NODE_CLIENT = """
const {builder, parser} = require('mrcp'), [port, channel, grammar] = process.argv.slice(1);
const socket = require('net').connect(Number(port), '127.0.0.1');
const send = (method, id, headers, body) => socket.write(
  builder.build_request(method, id, {'channel-identifier': channel, ...headers}, body));
let unread = Buffer.alloc(0), length;
socket.on('data', chunk => {
  unread = Buffer.concat([unread, chunk]);
  while ((length = parser.get_msg_len(unread)) && length <= unread.length) {
    const message = parser.parse_msg(unread.subarray(0, length));
    unread = unread.subarray(length);
    console.log(JSON.stringify(message));
    if (message.event_name === 'RECOGNITION-COMPLETE') socket.destroy();
  }
});
send('SET-PARAMS', 1, {'no-input-timeout': 20000});
send('DEFINE-GRAMMAR', 2, {'content-type': 'text/uri-list', 'content-id': 'pin-é'}, grammar);
send('RECOGNIZE', 3, {'content-type': 'text/uri-list', 'cancel-if-queue': false}, 'session:pin-é');
"""


def sipp(port, transport, folder, *more):
    need(shutil.which("sipp"), "needs SIPp")
    scenario = Path(__file__).with_name("call.xml")
    own = (
        f"-i {HOST} -mi {HOST} -ci {HOST} -p {free_port()} -m 30 -r 100 -timeout 40s -timeout_error"
    )
    command = ["sipp", f"{HOST}:{port}", "-sf", scenario, "-t", transport, *own.split(), *more]
    run = subprocess.run([*command, "-nostdin"], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr + run.stdout[-2500:]


@pytest.mark.parametrize(("transport", "more"), [("u1", []), ("t1", []), ("u1", ["-lost", "5"])])
def test_sipp(server, tmp_path, transport, more):
    before = server.metric('saydial_calls_total{protocol="mrcp"')
    sipp(server.sip_port, transport, tmp_path, *more)
    assert server.metric('saydial_calls_total{protocol="mrcp"') - before == 30


def test_the_mrcp_parser_of_npm(server, tmp_path):
    need(shutil.which("npm"), "needs npm")
    install = "npm install --no-audit --no-fund --ignore-scripts mrcp@1.4.2 --prefix".split()
    installed = subprocess.run([*install, tmp_path], capture_output=True)
    need(installed.returncode == 0, "needs the npm registry")
    with Dialog(server.sip_port) as dialog:
        dialog.invite()
        command = ["timeout", "40", "node", "-e", NODE_CLIENT, dialog.ports["application"]]
        with subprocess.Popen(
            [*command, dialog.channels[0], DIGITS], cwd=tmp_path, stdout=subprocess.PIPE
        ) as node:
            replies = [json.loads(node.stdout.readline()) for _ in range(3)]
            dialog.speak(PIN)
            began, done = map(json.loads, node.stdout)
    assert [(r["request_id"], r["status_code"]) for r in replies] == [(1, 200), (2, 200), (3, 200)]
    assert (began["event_name"], began["request_state"]) == ("START-OF-INPUT", "IN-PROGRESS")
    assert done["headers"]["completion-cause"] == "000 success"
    assert "<instance>4152</instance>" in done["body"] and "session:pin-é" in done["body"]


def test_kamailio_shares_the_calls_and_passes_over_a_server_that_is_stopping(tmp_path):
    program = shutil.which("kamailio", path=f"{os.environ['PATH']}:/usr/sbin")
    need(program, "needs Kamailio")
    with ExitStack() as stack:
        servers = [
            stack.enter_context(running(tmp_path, sip_port=0, mrcp_port=0, drain_seconds=60))
            for _ in range(2)
        ]
        port, settings = free_port(), (ROOT / "docker/kamailio/kamailio.cfg").read_text()
        settings = settings.replace(":8060", f":{port}").replace("/etc/kamailio", str(tmp_path))
        (tmp_path / "kamailio.cfg").write_text(settings)
        listed = "".join(f"1 sip:{HOST}:{server.sip_port}\n" for server in servers)
        (tmp_path / "servers.list").write_text(listed)
        proxy = subprocess.Popen([program, "-DD", "-f", tmp_path / "kamailio.cfg", "-Y", tmp_path])
        stack.callback(proxy.wait, 20)
        stack.callback(proxy.terminate)

        def is_up():
            assert proxy.poll() is None
            with Dialog(port) as probe, suppress(TimeoutError):
                probe.sip.settimeout(0.5)
                return probe.ask_sip("OPTIONS").status == 200

        def call(is_tcp):
            return stack.enter_context(Dialog(port, is_tcp)).open()

        wait_for(is_up)
        sipp(port, "u1", tmp_path)
        dialogs = [call(is_tcp) for is_tcp in (False, False, True, True)]
        assert {int(d.ports["application"]) for d in dialogs} == {s.mrcp_port for s in servers}
        servers[0].process.send_signal(signal.SIGTERM)
        wait_for(lambda: servers[0].http.get("/readyz").status_code == 503)
        dialogs += (later := [call(False) for _ in range(4)])
        assert {int(dialog.ports["application"]) for dialog in later} == {servers[1].mrcp_port}
        dialogs[0].ask("STOP")
        dialogs[0].control.close()
        assert dialogs[0].read_sip().start[0] == "BYE"
        for dialog in dialogs[1:]:
            dialog.recognize(DIGITS)
            dialog.speak(PIN)
            assert dialog.completion().answer[1] == "4152" and dialog.bye() == 200
        assert servers[0].process.wait(20) == 0
