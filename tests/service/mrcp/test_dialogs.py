"""SIP through real servers: offers, repeats, access, limits and workers."""

import re
import signal
import socket
from types import SimpleNamespace

import psutil
import pytest

from service.mrcp.server.addresses import address_called
from tests.service.mrcp.test_recognition import DIGITS, KEYS, PIN
from tests.support.mrcp_client import HOST, Control, Dialog, Reply
from tests.support.servers import running, wait_for

PORTS = {"sip_port": 0, "mrcp_port": 0}


def udp_ports(server):
    family = [main := psutil.Process(server.process.pid), *main.children(recursive=True)]
    return {one.laddr.port for own in family for one in own.net_connections("udp")}


def test_it_is_off_by_default(tmp_path):
    with running(tmp_path) as server:
        assert (server.sip_port, server.mrcp_port, udp_ports(server)) == (None, None, set())


def test_options_tells_what_can_be_offered(server):
    with Dialog(server.sip_port) as dialog:
        reply = dialog.ask_sip("OPTIONS")
    assert reply.status == 200 and ";tag=" in reply.headers["to"]
    lines = "m=application 0 TCP/MRCPv2 1", "a=resource:speechrecog", "a=resource:dtmfrecog"
    assert {*lines, "m=audio 0 RTP/AVP 0 8 9 96 101"} <= {*reply.body.split("\r\n")}


def test_an_offer_as_cisco_writes_it_is_answered_at_the_port_in_its_via(server):
    with Dialog(server.sip_port) as listener, Dialog(server.sip_port) as sender:
        body = (
            f"v=0\r\no=CiscoSystemsSIP-GW-UserAgent 1 2 IN IP4 {HOST}\r\ns=SIP Call\r\nt=0 0\r\n"
            f"m=audio 17984 RTP/AVP 0 101\r\nc=IN IP4 {HOST}\r\n"
            "a=rtpmap:101 telephone-event/8000\r\n"
            "a=fmtp:101 0-16\r\na=sendonly\r\na=mid:1\r\nm=application 9 TCP/MRCPv2\r\n"
            "a=setup:active\r\na=connection:new\r\na=resource:speechrecog\r\na=cmid:1\r\n"
        )
        request = (
            f"INVITE sip:mrcpv2ASRServer@{HOST} SIP/2.0\r\n"
            f"v: SIP/2.0/UDP  gateway_1:{listener.sip.getsockname()[1]};branch=z9hG4bK1\r\n"
            f'FROM: "a;tag=b <c>" <sip:gateway_1>\r\n ;tag=3D\r\nTo: sip:mrcpv2ASRServer@{HOST}\r\n'
            f"i: {sender.call_id}\r\nCSeq: 101 INVITE\r\nSupported: 100rel,timer\r\n\r\n{body}"
        )
        sender.sip.sendto(request.encode(), (HOST, server.sip_port))
        reply = Reply.of(listener.sip.recv(2**16))
        assert reply.status == 200
        assert re.findall(r"m=(\w+) [1-9]\d* (.*)\r", reply.body) == [
            ("audio", "RTP/AVP 0 101"),
            ("application", "TCP/MRCPv2 1"),
        ]
        bye = request.replace("101 INVITE", "102 BYE").replace("INVITE", "BYE")
        bye = re.sub("To: .*\r", f"To: {reply.headers['to']}\r", bye)
        sender.sip.sendto(bye.encode(), (HOST, server.sip_port))
        assert Reply.of(listener.sip.recv(2**16)).start[1:] == ["200", "OK"]


def test_a_repeated_invite_gets_the_same_reply_which_is_sent_until_its_ack(server):
    with Dialog(server.sip_port) as dialog:
        first = dialog.ask_sip("INVITE", dialog.offer())
        assert dialog.ask_sip("INVITE", dialog.offer(), is_repeat=True) == first
        assert dialog.read_sip() == first
        assert dialog.ask_sip("CANCEL").status == 200
        dialog.tag = re.search(";tag=.*", first.headers["to"])[0]
        dialog.send_sip("ACK")
        assert dialog.bye() == 200


def test_a_new_offer_keeps_the_ports_and_may_add_and_free_channels(dialog):
    def version(reply):
        return int(re.search(r"o=\S+ \d+ (\d+)", reply.body)[1])

    before = dialog.ports, dialog.channels
    first, second = dialog.invite(), dialog.invite("")
    assert first.body == second.body and (dialog.ports, dialog.channels) == before
    assert dialog.ask_sip("UPDATE").status == 200
    assert dialog.invite(dialog.offer().replace("RTP/AVP", "RTP/SAVP")).status == 488
    dialog.codec = "G722"
    added = dialog.invite(
        both := dialog.offer(resources=("speechrecog", "dtmfrecog", "speechsynth"))
    )
    assert version(added) == version(first) + 1 and "m=application 0 " in added.body
    dialog.recognize(DIGITS)
    dialog.speak(PIN)
    assert dialog.completion().answer[1] == "4152"
    dialog.invite(both.replace("m=application 9", "m=application 0", 1))
    assert [dialog.ask("STOP", channel=channel).status for channel in (0, 1)] == [405, 200]


def test_requests_that_are_declined(server):
    with Dialog(server.sip_port) as dialog:
        offers = (
            "",
            "hello",
            dialog.offer(resources=["speechsynth"]),
            dialog.offer().replace("PCMU", "G729"),
        )
        assert [dialog.invite(body).status for body in offers] == [488] * 4
        assert dialog.ask_sip("INVITE", dialog.offer(), "Require: 100rel").status == 420
        assert [dialog.ask_sip(name).status for name in ("REGISTER", "BYE", "CANCEL")] == [
            405,
            481,
            481,
        ]


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    settings = {
        "sip_allow": "127.0.0.1",
        "max_calls": 2,
        "idle_seconds": 2,
        "slow_client_seconds": 1,
    }
    settings |= {"sip_public_host": "192.0.2.7", "rtp_ports": "21001-21010"}
    with running(tmp_path_factory.mktemp("strict"), **PORTS, **settings) as started:
        yield started


def test_an_address_that_is_not_allowed_gets_nothing(strict):
    with Dialog(strict.sip_port, host="127.0.0.2") as stranger:
        stranger.send_sip("OPTIONS")
        wait_for(lambda: strict.events("sip_refused"))
        stranger.sip.settimeout(0.3)
        with pytest.raises(TimeoutError):
            stranger.read_sip()
    for port in (strict.sip_port, strict.mrcp_port):
        with socket.create_connection((HOST, port), 10, ("127.0.0.2", 0)) as connection:
            assert connection.recv(1) == b""


def test_a_full_server_says_so_and_abandoned_dialogs_free_their_ports(strict):
    with (
        Dialog(strict.sip_port) as one,
        Dialog(strict.sip_port) as two,
        Dialog(strict.sip_port) as third,
    ):
        assert "c=IN IP4 192.0.2.7" in one.invite().body
        two.open().recognize(DIGITS, headers={"No-Input-Timeout": 0})
        assert [third.invite().status, third.ask_sip("OPTIONS").status] == [503, 503]
        assert len(udp_ports(strict) & {*range(21_002, 21_011, 2)}) == 2
        assert [dialog.read_sip().start[0] for dialog in (one, two)] == ["BYE", "BYE"]
        wait_for(lambda: udp_ports(strict) == {strict.sip_port})
        assert third.invite().status == 200 and third.bye() == 200


@pytest.mark.parametrize("wire", [b"MRCP/2.0 99 STOP 1\r\n", b"x" * 20_000], ids=len)
def test_a_message_that_never_ends_costs_its_connection(strict, wire):
    with socket.create_connection((HOST, strict.mrcp_port), 10) as connection:
        connection.sendall(wire)
        with pytest.raises(ConnectionError):
            connection.recv(1) or connection.sendall(bytes(2**24))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_draining_server_lets_its_calls_finish(tmp_path, workers):
    with running(tmp_path, workers=workers, drain_seconds=60, **PORTS) as server:
        control = Control(server.mrcp_port)
        dialogs = [Dialog(server.sip_port, n % 2 == 0).open(control) for n in range(20)]
        assert len({dialog.channels[0][:3] for dialog in dialogs}) == workers
        server.process.send_signal(signal.SIGTERM)
        for _ in range(6):
            with Dialog(server.sip_port) as late:
                wait_for(lambda: late.ask_sip("OPTIONS").status == 503)
                assert late.invite().status == 503
        for dialog in dialogs:
            dialog.recognize(KEYS)
            dialog.press("4152")
            assert dialog.completion().answer[1] == "4152" and dialog.bye() == 200
        assert server.process.wait(20) == 0
        for dialog in dialogs:
            dialog.drop()


def test_when_time_is_up_a_recognition_is_answered_and_the_dialog_ended(tmp_path):
    with running(tmp_path, **PORTS) as server, Dialog(server.sip_port).open() as dialog:
        dialog.recognize("builtin:digits", headers={"Speech-Incomplete-Timeout": 60_000})
        dialog.speak(PIN)
        assert dialog.read().start[2] == "START-OF-INPUT"
        server.process.send_signal(signal.SIGTERM)
        assert dialog.read().answer[1] == "4152"
        assert dialog.read_sip().start[0] == "BYE"


def test_calls_go_on_when_a_worker_dies(tmp_path):
    with running(tmp_path, workers=2, **PORTS) as server:
        children = psutil.Process(server.process.pid).children()
        next(child for child in children if "spawn_main" in str(child.cmdline())).kill()
        wait_for(lambda: server.events("worker_died"))
        for is_back in (False, True):
            wait_for(lambda is_back=is_back: len(server.events("ready")) >= 2 + is_back, 120)
            for _ in range(4):
                with Dialog(server.sip_port).open() as dialog:
                    dialog.recognize(DIGITS)
                    dialog.speak(PIN)
                    assert dialog.completion().answer[1] == "4152"


def test_a_dialog_ends_with_a_control_connection_that_was_never_used(server):
    with Dialog(server.sip_port).open() as dialog:
        dialog.control.close()
        assert dialog.read_sip().start[0] == "BYE"


def test_a_server_on_every_address_answers_with_the_one_that_was_called():
    link = SimpleNamespace(local=("0.0.0.0", 8060), peer=(HOST, 5060))
    uris = "sip:asr@127.0.0.3:8060", "sip:192.0.2.1", "sip:asr.example.com"
    assert [address_called(link, uri) for uri in uris] == ["127.0.0.3", HOST, HOST]
