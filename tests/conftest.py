"""Fixtures that all tests share. What a machine may lack is skipped, except in CI."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from engine import Recognizer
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
def recognizer():
    return Recognizer()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server without a key, for the tests that need no settings of their own."""
    with running(tmp_path_factory.mktemp("server"), audiosocket_port=0) as started:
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
