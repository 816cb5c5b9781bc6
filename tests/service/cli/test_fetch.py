"""`saydial fetch`, with the hub's own client, against a hub on loopback that can fail."""

import hashlib
import os
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from engine.large.catalogue import DEFAULT_WHISPER, WHISPERS
from engine.large.prepared import is_sound, scratch_beside
from tests.support.postgres import free_port
from tests.support.servers import COMMAND, ROOT, environment

BASE = WHISPERS[DEFAULT_WHISPER]


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        content = self.server.files[self.path.rpartition("/")[2]]
        self.send_response(200)
        self.send_header("Content-Length", len(content))
        self.send_header("ETag", hashlib.sha256(content[:1000]).hexdigest())
        self.send_header("X-Repo-Commit", BASE.revision)
        self.end_headers()
        return content

    def do_GET(self):
        if self.server.is_cut_off and "Range" in self.headers:
            self.send_error(404)
        elif self.server.is_cut_off:
            self.wfile.write(self.do_HEAD()[:-1000])
        else:
            self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        """Quiet."""


@pytest.fixture
def hub():
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.files = dict.fromkeys(BASE.sha256_of_files, bytes(5000))
        server.is_cut_off = False
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def kept(tmp_path):
    return tmp_path / "kept"


@pytest.fixture
def fetching(tmp_path, kept):
    def start(port, *flags):
        own = {"HF_ENDPOINT": f"http://127.0.0.1:{port}", "HF_HOME": str(tmp_path / "home")}
        own |= {"NO_PROXY": "127.0.0.1", "HF_HUB_OFFLINE": "0"}
        settings = environment(large_model_dir=kept) | own
        command = [*COMMAND, "fetch", *flags]
        return subprocess.Popen(command, cwd=ROOT, env=settings, stderr=subprocess.PIPE, text=True)

    return start


def ended(process):
    errors = process.communicate(timeout=120)[1]
    return process.returncode, errors.strip().splitlines()


def test_a_hub_that_cannot_be_reached_is_said_in_one_line(fetching, kept):
    plain, optional = fetching(free_port()), fetching(free_port(), "--optional")
    status, (line,) = ended(plain)
    assert (status, line.startswith("error: the hub cannot be reached")) == (1, True)
    status, (line,) = ended(optional)
    assert (status, "going on with the bundled network" in line) == (0, True)
    assert not list(kept.iterdir())


@pytest.mark.parametrize(("is_cut_off", "cause"), [(True, "was cut off"), (False, "checksum")])
def test_a_faulty_download_leaves_nothing(hub, fetching, kept, is_cut_off, cause):
    hub.is_cut_off = is_cut_off
    status, lines = ended(fetching(hub.server_port))
    assert (status, cause in lines[-1], list(kept.iterdir())) == (1, True, [])


def test_two_may_fetch_at_once_and_a_third_needs_no_hub(hub, hub_copy, fetching, kept):
    hub.files = {name: (hub_copy / name).read_bytes() for name in hub.files}
    both = [fetching(hub.server_port) for _ in range(2)]
    assert [ended(process)[0] for process in both] == [0, 0]
    assert [path.name for path in kept.iterdir()] == ["whisper-base"]
    assert is_sound(BASE, BASE.folder(kept))
    assert (BASE.folder(kept) / "decoder.safetensors").stat().st_size > 100e6
    assert ended(fetching(free_port()))[0] == 0


def test_a_copy_on_disk_is_checked_too(hub_copy, fetching, kept, tmp_path):
    (other := tmp_path / "other").mkdir()
    (other / "tokenizer.json").symlink_to(hub_copy / "tokenizer.json")
    assert "has no model.safetensors" in ended(fetching(free_port(), "--from", other))[1][-1]
    with (hub_copy / "model.safetensors").open("rb") as whole:
        (other / "model.safetensors").write_bytes(whole.read(10**6))
    assert "is cut off, corrupt" in ended(fetching(free_port(), "--from", other))[1][-1]
    assert not kept.exists()
    assert ended(fetching(free_port(), "--from", hub_copy))[0] == 0
    assert is_sound(BASE, BASE.folder(kept))


def test_what_a_killed_fetch_left_is_swept_up_but_not_a_running_one(kept):
    (abandoned := kept / ".fetching-old").mkdir(parents=True)
    os.utime(abandoned, (0, 0))
    with scratch_beside(BASE.folder(kept)) as running, scratch_beside(BASE.folder(kept)):
        assert (running.exists(), abandoned.exists()) == (True, False)
