import pytest

from tests.support.mrcp_client import Dialog


@pytest.fixture
def dialog(server):
    with Dialog(server.sip_port).open() as opened:
        yield opened
