"""Calls through a proxy that ends TLS, as nginx does in front of a real server."""

import asyncio
import shutil
import ssl
import subprocess
from contextlib import suppress

from conftest import need

from saydial_client import Client

CERTIFY = (
    "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -days 1"
    " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
)


async def proxy_to(port, context):
    async def copy(reader, writer):
        with suppress(OSError):
            while data := await reader.read(2**16):
                writer.write(data)
        writer.close()

    async def relay(reader, writer):
        inner_reader, inner_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(copy(reader, inner_writer), copy(inner_reader, writer))

    return await asyncio.start_server(relay, "127.0.0.1", 0, ssl=context)


def test_no_call_hangs_when_many_threads_open_them(server, tmp_path, monkeypatch):
    """The threaded client of `websockets` hangs on some of these, though not in every run."""
    need(shutil.which("openssl"), "needs openssl")
    subprocess.run(CERTIFY.split(), cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate.pem"))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.minimum_version = ssl.TLSVersion.TLSv1_3
    context.load_cert_chain(tmp_path / "certificate.pem", tmp_path / "key.pem")

    def open_and_close(client):
        with client.call() as call:
            return call.call_id

    async def call_ids():
        async with await proxy_to(int(server["url"].rpartition(":")[2]), context) as proxy:
            url = f"https://127.0.0.1:{proxy.sockets[0].getsockname()[1]}"
            with Client(url, server["api_key"], retries=0) as client:
                calls = (asyncio.to_thread(open_and_close, client) for _ in range(400))
                return await asyncio.gather(*calls)

    assert len(set(asyncio.run(call_ids()))) == 400
