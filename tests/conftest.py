"""Fixtures that all tests share. What a machine may lack is skipped, except in CI."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from engine.model_file import load_model
from tests.needs import need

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
