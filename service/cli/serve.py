"""`saydial serve`."""

import logging
import os
from typing import Annotated

from typer import Option

from service.cli.shared import DataDirFlag, EffortFlag, ModelFlag
from service.settings import load_settings


def serve(
    host: Annotated[str | None, Option(help="The address. [default: 127.0.0.1]")] = None,
    port: Annotated[int | None, Option(help="The port. [default: 8000]")] = None,
    data_dir: DataDirFlag = None,
    model: ModelFlag = None,
    effort: EffortFlag = None,
    workers: Annotated[int | None, Option(help="Processes; 0 is one for each core.")] = None,
    audiosocket_port: Annotated[int | None, Option(help="Also take AudioSocket calls.")] = None,
    sip_port: Annotated[int | None, Option(help="Also take MRCPv2 calls, by SIP.")] = None,
    allow_no_key: Annotated[
        bool, Option("--allow-no-key", help="Listen beyond loopback without an API key.")
    ] = False,
) -> None:
    """Run the server. Every setting is also an environment variable, SAYDIAL_*."""
    # The other commands start quicker without the web framework.
    from service.core.logs import log, set_up_logging
    from service.core.options import KeptCallOptions, query_options
    from service.core.state import State
    from service.http.access import check_listening_address
    from service.process.server import Listeners, bind_mrcp, run_server
    from service.process.workers import run_workers

    settings = load_settings(
        host=host,
        port=port,
        data_dir=data_dir,
        model=model,
        effort=effort,
        workers=workers,
        audiosocket_port=audiosocket_port,
        sip_port=sip_port,
        allow_no_key=allow_no_key or None,
    )
    set_up_logging(settings.log_level)
    check_listening_address(settings)
    KeptCallOptions.parse(query_options(settings.audiosocket_options))
    listeners = Listeners.bind(settings.host, settings.port, settings.audiosocket_port)
    mrcp = bind_mrcp(settings)
    state, ports = State(settings), listeners.ports
    if settings.effort == "careful":
        state.recognizer.large_model.require()
    state.check_store()
    shown = f"[{settings.host}]" if ":" in settings.host else settings.host
    sip, control = (one.getsockname()[1] for one in mrcp[1:]) if mrcp else (None, None)
    others = {"audiosocket_port": ports[1], "sip_port": sip, "mrcp_port": control}
    log("listening", logging.INFO, url=f"http://{shown}:{ports[0]}", **others)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = settings.workers or cores or 1
    if count == 1:
        run_server(state, listeners, mrcp)
    else:
        listeners.close()
        state.store.close()
        run_workers(settings, count, ports, mrcp)
