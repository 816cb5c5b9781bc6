"""Requests that ask for HTTP/2, as those of Java's client and `curl --http2` do."""

import socket

import pytest

from tests.support.servers import value_of
from tests.support.sounds import SAMPLE_VALUE, encode, packets, sample

H2C = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}


@pytest.mark.parametrize("is_chunked", [False, True])
def test_the_body_is_kept_and_so_is_the_connection(server, is_chunked):
    for _ in range(2):
        body = iter(packets(encode(sample()), 5000)) if is_chunked else encode(sample())
        assert (
            value_of(server.http.post("/v1/recognize", content=body, headers=H2C)) == SAMPLE_VALUE
        )


def test_a_body_that_comes_with_the_headers_is_never_taken_for_a_request(server):
    body = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
    head = "POST /v1/recognize HTTP/1.1\r\nHost: localhost\r\nUpgrade: h2c\r\n"
    head += f"Connection: upgrade, close\r\nContent-Length: {len(body)}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", server.port), timeout=20) as client:
        client.sendall(head.encode() + body)
        replies = client.makefile("rb").read()
    assert (replies.count(b"HTTP/1.1"), b"unknown_format" in replies) == (1, True)
