"""The commands, put together."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from engine.errors import SaydialError
from service.cli import dial, evaluate, fetch, recognize, serve, speakers, store, train

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # they print local variables, which may be PINs
)
for command in (
    fetch.fetch,
    serve.serve,
    recognize.recognize,
    dial.dial,
    speakers.enroll,
    evaluate.evaluate,
    train.train,
    store.backup,
    store.restore,
):
    app.command()(command)
app.add_typer(speakers.app, name="speakers")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"saydial {version('saydial')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Recognise digits, spelled names, phrases and enrolled words in telephone audio."""


def main() -> None:
    if hasattr(sys.stdout, "reconfigure"):  # a name in another script must not crash a listing
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="saydial")
    except SaydialError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(f"error: {error.filename or 'the system says'}: {error.strerror or error}")
