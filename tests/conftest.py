"""Fixtures that all tests share. What a machine may lack is skipped, except in CI."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest
from huggingface_hub import hf_hub_download
from hypothesis import HealthCheck, settings

from engine import Recognizer
from engine.large.catalogue import DEFAULT_WHISPER, FOLDER_VARIABLE, WHISPERS
from engine.large.prepared import prepared_at
from engine.model.model_file import load_model
from tests.support.needs import need
from tests.support.postgres import Postgres, find_programs
from tests.support.servers import running

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A test has the large model only if it asks, so that it does the same on every machine.
FETCHED_DIR = WHISPERS[DEFAULT_WHISPER].folder().parent
os.environ[FOLDER_VARIABLE] = os.devnull


@pytest.fixture(scope="session")
def speech():
    """The folder of real recordings and their manifests."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "speech"
    folder = Path(os.environ.get("SAYDIAL_SPEECH_DIR", beside))
    need(folder.is_dir(), "needs the speech sets: set SAYDIAL_SPEECH_DIR")
    return folder


@pytest.fixture(scope="session")
def model():
    return load_model()


@pytest.fixture(scope="session")
def without_large():
    return Recognizer()


@pytest.fixture(scope="session")
def recognizer(without_large):
    return without_large


@pytest.fixture(scope="session")
def large_model_dir():
    folder = WHISPERS[DEFAULT_WHISPER].folder(FETCHED_DIR)
    need(prepared_at(folder), "needs Whisper from the hub: run `saydial fetch`")
    return FETCHED_DIR


@pytest.fixture(scope="session")
def with_large(large_model_dir):
    """A recognizer that has the large model."""
    return Recognizer(large_model_dir=large_model_dir)


@pytest.fixture(scope="session", params=["quick", "auto"])
def either(request):
    """A recognizer without the large model, and then one with it."""
    return request.getfixturevalue("without_large" if request.param == "quick" else "with_large")


@pytest.fixture(scope="session")
def hub_copy():
    """Whisper's files as the hub has them, in its library's own cache."""
    whisper = WHISPERS[DEFAULT_WHISPER]
    need(prepared_at(whisper.folder(FETCHED_DIR)), "needs the hub, which `saydial fetch` will try")
    try:
        names = [*whisper.sha256_of_files, "config.json"]
        paths = [hf_hub_download(whisper.name, name, revision=whisper.revision) for name in names]
    except Exception as error:
        need(False, f"needs the hub: {error}")
    return Path(paths[0]).parent


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server without a key, for the tests that need no settings of their own."""
    with running(
        tmp_path_factory.mktemp("server"), audiosocket_port=0, sip_port=0, mrcp_port=0
    ) as started:
        yield started


@pytest.fixture(scope="session")
def postgres():
    need(find_programs() and find_spec("psycopg"), "needs PostgreSQL's server programs and psycopg")
    cluster = Postgres()
    yield cluster
    cluster.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """An empty store, of each kind in turn."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/store/saydial.db"
    return request.getfixturevalue("postgres").new_database()
