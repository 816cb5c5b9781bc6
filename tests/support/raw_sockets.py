"""A websocket client with no manners, for what a library would not let us send."""

import socket

from websockets.frames import Frame


def raw_call(server, path="/v1/stream", receive_bytes=65_536):
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_bytes)
    connection.settimeout(20)
    connection.connect(("127.0.0.1", server.port))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.sendall(
        f"GET {path} HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        "Sec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg==\r\nSec-WebSocket-Version: 13\r\n\r\n".encode()
    )
    head = connection.recv(4096, socket.MSG_PEEK)
    assert head.startswith(b"HTTP/1.1 101")
    connection.recv(head.index(b"\r\n\r\n") + 4)
    return connection


def frame(opcode, data, mask=True):
    return Frame(opcode, data).serialize(mask=mask)


def read_until(connection, wanted):
    received = b""
    while wanted not in received:
        more = connection.recv(9999)
        assert more, received
        received += more
    return received
