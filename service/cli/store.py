"""`saydial backup` and `saydial restore`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from service.cli import shared

_COUNTS = "{speakers} speakers, {takes} takes, {documents} grammars and directories"


def backup(file: Path, data_dir: shared.DataDirFlag = None) -> None:
    """Copy the store to a file. Servers may go on using it."""
    with shared.local_engine(None, data_dir) as (_, store):
        print("backed up", _COUNTS.format(**store.backup(file)))


def restore(
    file: Path,
    replace: Annotated[bool, Option("--replace", help="Erase what the store holds now.")] = False,
    data_dir: shared.DataDirFlag = None,
) -> None:
    """Fill the store from a backup, which may come from either kind of database."""
    with shared.local_engine(None, data_dir) as (_, store):
        print("restored", _COUNTS.format(**store.restore(file, replace=replace)))
