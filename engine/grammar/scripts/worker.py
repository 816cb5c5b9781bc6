"""A process that runs ECMAScript: one JSON program a line in, and one JSON outcome a line out.

It is run as a file, so that it starts in a moment and can reach nothing of the engine. QuickJS has
no I/O here, and each program gets a runtime of its own.
"""

import faulthandler
import json
import signal
import sys

import quickjs

_MOST_SECONDS = 0.1
_MOST_BYTES, _MOST_STACK_BYTES = 32 * 2**20, 2**19
# A few built-in functions cannot be interrupted. The process then dies, and another is started.
_FATAL_SECONDS = 0.5


def outcome_of(program: str) -> dict[str, object]:
    context = quickjs.Context()
    context.set_memory_limit(_MOST_BYTES + 8 * len(program))
    context.set_max_stack_size(_MOST_STACK_BYTES)
    context.set_time_limit(_MOST_SECONDS * (1 + len(program) / 100_000))
    try:
        printed = context.eval(program)
    except (quickjs.JSException, ValueError, MemoryError) as error:
        return {"error": str(error).partition("\n")[0][:200], "tag": _latest_tag(context)}
    return {"json": printed if isinstance(printed, str) else "null"}


def _latest_tag(context: quickjs.Context) -> object:
    try:
        number = context.get("__tag")
    except (quickjs.JSException, ValueError):
        return None
    return number if isinstance(number, int) else None


def _die_after(seconds: float) -> None:
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_PROF, seconds)  # of processor time, so load cannot matter
    elif seconds:
        faulthandler.dump_traceback_later(10 * seconds, exit=True)
    else:
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it ends when its input does
    for line in sys.stdin.buffer:
        _die_after(_FATAL_SECONDS * (1 + len(line) / 100_000))
        outcome = outcome_of(json.loads(line))
        _die_after(0)
        print(json.dumps(outcome), flush=True)
