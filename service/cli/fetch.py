"""`saydial fetch`: the only command that downloads anything."""

import logging
import signal
import sys
import textwrap
import warnings
from pathlib import Path
from typing import Annotated

from typer import Option

from engine.errors import LargeModelError
from engine.large.catalogue import DEFAULT_WHISPER, Whisper, whisper_named
from engine.large.prepared import is_sound, prepare, scratch_beside
from service.settings import load_settings

_PATIENCE_SECONDS = 15


def fetch(
    source: Annotated[
        Path | None, Option("--from", help="A folder with a copy of the model's files.")
    ] = None,
    encoder: Annotated[str, Option(help="Another Whisper, for a head of your own.")] = (
        DEFAULT_WHISPER
    ),
    optional: Annotated[
        bool, Option("--optional", help="If it cannot be had, say so and do not fail.")
    ] = False,
) -> None:
    """Download Whisper from the Hugging Face hub, for the large model. It is 290 MB."""
    whisper = whisper_named(encoder)
    folder = whisper.folder(load_settings().large_model_dir)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that the scratch folder is removed
    try:
        if source:
            prepare(whisper, source, folder, str(source))
        elif not is_sound(whisper, folder):
            with scratch_beside(folder) as scratch:
                _download(whisper, scratch)
                prepare(whisper, scratch, folder, "the hub")
    except (LargeModelError, OSError) as error:
        if not optional:
            raise
        print(f"note: going on with the bundled network alone: {error}", file=sys.stderr)
    else:
        print(f"{whisper.name} is ready in {folder}", file=sys.stderr)


def _download(whisper: Whisper, folder: Path) -> None:
    import huggingface_hub as hub  # which is slow to import

    logging.getLogger("huggingface_hub").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="huggingface_hub")
    names = list(whisper.sha256_of_files)
    # The library raises many kinds, which change with its HTTP client.
    try:
        # It would try a download again for a minute, so a quick question comes first.
        address = hub.hf_hub_url(whisper.name, names[0], revision=whisper.revision)
        hub.get_hf_file_metadata(address, timeout=_PATIENCE_SECONDS)
    except Exception as error:
        raise LargeModelError(
            f"the hub cannot be reached ({_gist(error)}). Run `saydial fetch` again later, or with"
            " --from and a copy on disk"
        ) from None
    try:
        for name in names:
            hub.hf_hub_download(whisper.name, name, revision=whisper.revision, local_dir=folder)
    except Exception as error:
        raise LargeModelError(
            f"the download was cut off ({_gist(error)}), and nothing was kept. Run `saydial fetch`"
            " again"
        ) from None


def _gist(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0].rstrip(". ")
    return textwrap.shorten(first_line, 120, placeholder=" ...") or type(error).__name__
