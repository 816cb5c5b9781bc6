import os

import pytest


def need(present, reason):
    """Skip a test that the machine cannot run. CI must run everything, so there it fails."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
