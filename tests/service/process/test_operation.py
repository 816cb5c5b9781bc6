import os
import signal
import subprocess

import psutil
import pytest
import yaml

from templates_store.database import Database
from tests.support.servers import (
    COMMAND,
    ROOT,
    Server,
    drain,
    environment,
    running,
    until,
    value_of,
    wait_for,
)
from tests.support.sounds import SAMPLE_VALUE, encode, pcm, sample, say


def test_on_sigterm_calls_finish_and_new_ones_are_refused(tmp_path):
    with running(tmp_path, drain_seconds=60) as server, server.connect() as call:
        until(call, "ready")
        call.send(pcm(say("4")))
        server.process.terminate()
        wait_for(lambda: server.http.get("/readyz").status_code == 503)
        assert server.http.get("/healthz").status_code == 200
        with server.connect() as late:
            assert drain(late)[1] == 1013
        call.send(pcm(say("1")))
        call.send('{"type": "end"}')
        events, code = drain(call)
        assert (value_of(events[-1]), code, server.process.wait(20)) == ("41", 1000, 0)


def test_a_call_that_outlasts_the_drain_gets_its_answer(tmp_path):
    with (
        running(tmp_path, drain_seconds=0.3) as server,
        server.connect("/v1/stream?stall_timeout=99") as call,
    ):
        call.send(pcm(say("41")))
        until(call, "partial")
        server.process.terminate()
        (*_, result, error), code = drain(call)
        assert (value_of(result), error["code"], code) == ("41", "shutting_down", 1012)
        assert server.process.wait(20) == 0


def test_workers_share_a_port_and_metrics_and_are_replaced(tmp_path):
    with running(tmp_path, workers=2) as server:
        for _ in range(12):
            response = server.http.post(
                "/v1/recognize", content=encode(sample()), headers={"Connection": "close"}
            )
            assert value_of(response) == SAMPLE_VALUE
        assert server.metric("saydial_results_total") == 12
        children = psutil.Process(server.process.pid).children()
        workers = [child for child in children if "spawn_main" in " ".join(child.cmdline())]
        assert len(workers) == 2
        os.kill(workers[0].pid, signal.SIGKILL)
        server.wait_until_ready(workers=3)
    assert server.process.returncode == 0
    assert not any(worker.is_running() for worker in workers)


def test_a_newer_store_or_a_taken_port_stops_the_server(tmp_path, server):
    with Database(tmp_path / "saydial.db").writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    for port, cause in ((0, "newer saydial"), (server.port, "--port")):
        env = environment(port=port, data_dir=tmp_path)
        done = subprocess.run(
            [*COMMAND, "serve"], cwd=ROOT, env=env, capture_output=True, timeout=60
        )
        assert (done.returncode, cause in done.stderr.decode()) == (1, True)


def test_a_server_starts_without_its_store(tmp_path):
    (tmp_path / "file").touch()
    server = Server(tmp_path, data_dir=tmp_path / "file" / "data")
    try:
        assert value_of(server.wait_until_ready().recognize(encode(sample()))) == SAMPLE_VALUE
        assert "--data-dir" in server.http.get("/v1/speakers").json()["error"]["message"]
    finally:
        server.stop()


@pytest.fixture
def compose():
    return yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def test_the_compose_file_holds_together(compose):
    from service.settings import Settings

    services = compose["services"]
    assert [name for name, service in services.items() if "profiles" not in service] == ["saydial"]
    for service in services.values():
        assert set(service.get("depends_on", ())) <= set(services)
        for source in (volume.partition(":")[0] for volume in service.get("volumes", ())):
            assert source in compose["volumes"] or (ROOT / source).is_dir()
        for name in service.get("environment", ()):
            assert not name.startswith("SAYDIAL_") or name[8:].lower() in Settings.model_fields
    given, published = services["mrcp"]["environment"], " ".join(services["mrcp"]["ports"])
    udp = (f"{given[f'SAYDIAL_{name}']}/udp" for name in ("SIP_PORT", "RTP_PORTS"))
    for port in (*udp, f"{Settings().mrcp_port}/tcp"):
        assert port in published and port in (ROOT / "Dockerfile").read_text()
    assert "server servers:8000" in (ROOT / "docker/nginx/servers.conf").read_text()
    assert int(services["servers"]["stop_grace_period"][:-1]) > Settings().drain_seconds + 3
