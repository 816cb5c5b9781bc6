"""Grammars from a web server of the test's own."""

import gzip
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.service.mrcp.test_recognition import srgs
from tests.service.mrcp.test_requests import interpret
from tests.support.mrcp_client import HOST, XML, Dialog
from tests.support.servers import running

MENU = srgs("sales").encode()
PAGES = {
    "/ivr/menu": (200, {"ETag": '"1"'}, MENU),
    "/ivr/fresh": (200, {"Cache-Control": "no-cache"}, MENU),
    "/ivr/deep/outer": (200, {}, srgs('<ruleref uri="../menu"/> please').encode()),
    "/ivr/escapes": (200, {}, srgs('<ruleref uri="/secret"/>').encode()),
    "/ivr/moved": (302, {"Location": "menu"}, b""),
    "/ivr/away": (302, {"Location": "/secret"}, b""),
    "/ivr/to-a-file": (302, {"Location": "file:///etc/hostname"}, b""),
    "/ivr/round": (302, {"Location": "round"}, b""),
    "/ivr/huge": (200, {}, b"sales\n" * 20_000),
    "/ivr/packed": (200, {"Content-Encoding": "gzip"}, gzip.compress(MENU)),
    "/ivr/slow": (200, {}, MENU),
    "/secret": (200, {}, MENU),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, headers, body = PAGES.get(self.path, (404, {}, b""))
        status = 304 if self.headers["If-None-Match"] else status
        self.server.asked.append((self.path, status))
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(OSError):
            for _ in range(30 * (self.path == "/ivr/slow")):
                self.wfile.write(b" ")
                time.sleep(0.1)
            self.wfile.write(body * (status == 200))

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def web():
    with ThreadingHTTPServer((HOST, 0), Handler) as started:
        started.asked, started.url = [], f"http://{HOST}:{started.server_port}"
        threading.Thread(target=started.serve_forever, daemon=True).start()
        yield started
        started.shutdown()


@pytest.fixture(scope="module")
def server(tmp_path_factory, web):
    settings = {"grammar_urls": f"{web.url}/ivr/", "max_grammar_bytes": 100_000}
    with running(tmp_path_factory.mktemp("web"), sip_port=0, mrcp_port=0, **settings) as started:
        yield started


def test_a_grammar_is_fetched_once_unless_either_side_says_otherwise(server, web):
    for path in ("/ivr/menu", "/ivr/fresh") * 2:
        with Dialog(server.sip_port).open() as dialog:
            assert interpret(dialog, "sales", web.url + path).answer == (web.url + path, "sales")
    assert sorted(web.asked) == [("/ivr/fresh", 200)] * 2 + [("/ivr/menu", 200)]
    with Dialog(server.sip_port).open() as dialog:
        again = interpret(dialog, "sales", f"{web.url}/ivr/menu", **{"Cache-Control": "max-age=0"})
    assert again.cause == 0 and web.asked[-1] == ("/ivr/menu", 304)


def test_redirects_and_references_are_followed_under_the_prefix(dialog, web):
    assert interpret(dialog, "sales", f"{web.url}/ivr/moved").cause == 0
    assert interpret(dialog, "sales please", f"{web.url}/ivr/deep/outer").cause == 0
    base = {"Content-Base": f"{web.url}/ivr/"}
    assert interpret(dialog, "sales", srgs('<ruleref uri="menu"/>'), XML, **base).cause == 0


@pytest.mark.parametrize(
    ("path", "why"),
    [
        ("/secret", "forbidden"),
        ("/ivr/../secret", "forbidden"),
        ("/ivr/%2e%2e/secret", "forbidden"),
        ("/ivr/..%2fsecret", "forbidden"),
        ("/ivr/..;/secret", "forbidden"),
        ("/ivr/away", "forbidden"),
        ("/ivr/to-a-file", "forbidden"),
        ("/ivr/escapes", "forbidden"),
        ("/ivr/round", "redirects"),
        ("/ivr/huge", "too-large"),
        ("/ivr/packed", "encoding"),
        ("/ivr/missing", "404"),
        ("/ivr/slow", "timeout"),
    ],
)
def test_what_may_not_be_fetched(dialog, web, path, why):
    headers = {"Fetch-Timeout": 600} if why == "timeout" else {}
    reply = dialog.ask("RECOGNIZE", web.url + path, headers=headers)
    assert (reply.status, reply.cause, reply.headers["failed-uri-cause"]) == (407, 9, why)
    assert not [asked for asked, _ in web.asked if "secret" in asked]
