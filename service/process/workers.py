"""Several server processes on one port. The kernel shares the connections among them."""

import logging
import multiprocessing
import os
import signal
import tempfile
import threading
import time
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

from prometheus_client import multiprocess

from service.core.logs import log
from service.mrcp.server.gateway import Ports
from service.mrcp.server.relay import Relay
from service.process.server import Listeners, Relayed, run_worker
from service.settings import Settings

_RESTART_SECONDS = 1


def run_workers(
    settings: Settings, count: int, ports: tuple[int, int | None], mrcp: Ports | None = None
) -> None:
    """Start `count` workers, replace any that dies, and pass a stop signal on to them all."""
    workers: dict[BaseProcess, int] = {}  # with their numbers
    relay = mrcp and Relay(settings, mrcp, count)
    stopping = threading.Event()

    def start(number: int) -> None:
        relayed = None
        if relay and mrcp:
            relayed = Relayed(relay.pipe_for(number), mrcp.control.getsockname()[1], number, count)
        listeners = Listeners.bind(settings.host, *ports, shared=True)
        worker = multiprocessing.get_context("spawn").Process(
            target=_work, args=(settings, listeners, relayed)
        )
        worker.start()
        listeners.close()
        if relayed:
            relayed.pipe.close()
        workers[worker] = number

    def stop(*_: object) -> None:
        stopping.set()
        for worker in list(workers):
            worker.terminate()

    with tempfile.TemporaryDirectory(prefix="saydial-metrics-") as metrics_dir:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = metrics_dir
        for number in range(count):
            start(number)
        signal.signal(signal.SIGTERM, stop)
        signal.signal(signal.SIGINT, stop)
        while workers:
            wait([worker.sentinel for worker in workers])
            for worker in [worker for worker in workers if not worker.is_alive()]:
                number = workers.pop(worker)
                multiprocess.mark_process_dead(worker.pid, metrics_dir)  # type: ignore[no-untyped-call]
                if not stopping.is_set():
                    log("worker_died", logging.ERROR, exit_code=worker.exitcode)
                    time.sleep(_RESTART_SECONDS)
                    start(number)
            if stopping.is_set():
                stop()  # a worker may have been started as the signal came


def _work(settings: Settings, listeners: Listeners, relayed: Relayed | None) -> None:
    def stop_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    run_worker(settings, listeners, relayed)
