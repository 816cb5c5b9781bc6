"""`saydial enroll` and `saydial speakers`, which work on the store directly."""

import json
import os
import re
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from engine.errors import AudioError, LimitError, OptionError
from engine.evaluation.manifest import read_manifest
from service.cli import shared
from service.core.options import AudioOptions
from templates_store.speakers import Enrollment

app = Typer(help="List, show, delete, export and import speakers.", no_args_is_help=True)

SpeakerArgument = Annotated[str, Argument(help="The speaker's id.")]
_NOT_TAKES = ("thumbs.db", "desktop.ini")


def enroll(
    speaker: SpeakerArgument,
    text: Annotated[str | None, Argument(help="What is said, in any script.")] = None,
    files: Annotated[list[Path] | None, Argument(help="One take each.")] = None,
    source: Annotated[
        Path | None,
        Option("--from", help="A manifest, or a folder of TEXT/ANY.wav or TEXT-1.wav files."),
    ] = None,
    embedded: Annotated[
        bool, Option("--embedded", help="The text is a string of words: cut each one out.")
    ] = False,
    encoding: shared.EncodingFlag = None,
    sample_rate: shared.SampleRateFlag = None,
    channel: shared.ChannelFlag = None,
    as_json: shared.JsonFlag = False,
    model: shared.ModelFlag = None,
    data_dir: shared.DataDirFlag = None,
) -> None:
    """Teach a speaker's own word from one or more takes."""
    audio = AudioOptions.parse(
        {"encoding": encoding, "sample_rate": sample_rate, "channel": channel}
    )
    if source and not text:
        takes = _in_folder(source) if source.is_dir() else _in_manifest(source, speaker)
    elif text and Path(text).suffix and os.path.isfile(text):
        raise OptionError(f"{text} is a file: give what is said first, and then the files")
    elif text and files and not source:
        takes = [(text, path) for path in files]
    else:
        raise OptionError("give a text and its files, or --from with a folder or a manifest")
    failed = False
    with shared.local_engine(model, data_dir) as (recognizer, store):
        for said, path in takes:
            try:
                samples = audio.read(path, recognizer.limits)
                reply = store.speakers.enroll(speaker, said, samples, embedded=embedded)
            except (AudioError, LimitError) as error:
                failed = True
                print(f"error: {path}: {error}", file=sys.stderr)
                continue
            print(json.dumps(asdict(reply)) if as_json else f"{path}: {_advice(reply)}")
    raise Exit(failed)


@app.command("list")
def list_speakers(as_json: shared.JsonFlag = False, data_dir: shared.DataDirFlag = None) -> None:
    """List the speakers."""
    with shared.local_engine(None, data_dir) as (_, store):
        for summary in store.speakers.summaries():
            print(json.dumps(summary) if as_json else "{id}: {takes} takes".format(**summary))


@app.command()
def show(
    speaker: SpeakerArgument,
    as_json: shared.JsonFlag = False,
    model: shared.ModelFlag = None,
    data_dir: shared.DataDirFlag = None,
) -> None:
    """List a speaker's words and the ids of their takes."""
    with shared.local_engine(model, data_dir) as (_, store):
        described = store.speakers.describe(speaker)
    if as_json:
        print(json.dumps(described))
        return
    for word in described["words"]:
        print(f"{word['text']}: {'ready' if word['ready'] else 'needs another take'}")
        for take in word["takes"]:
            print(f"  {take['id']}  {take['duration']:.1f} s{'  embedded' * take['embedded']}")


@app.command()
def delete(
    speaker: SpeakerArgument,
    word: Annotated[str | None, Option(help="Delete only this word.")] = None,
    take: Annotated[str | None, Option(help="Delete only the take with this id.")] = None,
    data_dir: shared.DataDirFlag = None,
) -> None:
    """Erase a speaker, or one word or take of theirs."""
    if word is not None and take is not None:
        raise OptionError("give --word or --take, not both")
    with shared.local_engine(None, data_dir) as (_, store):
        if word is not None:
            store.speakers.delete_word(speaker, word)
        elif take is not None:
            store.speakers.delete_take(speaker, take)
        else:
            store.speakers.delete(speaker)


@app.command()
def export(speaker: SpeakerArgument, file: Path, data_dir: shared.DataDirFlag = None) -> None:
    """Write a speaker's takes and texts to a zip file."""
    with shared.local_engine(None, data_dir) as (_, store):
        file.write_bytes(store.speakers.export(speaker))


@app.command("import")
def import_speaker(
    speaker: SpeakerArgument,
    file: Path,
    replace: Annotated[bool, Option("--replace", help="Drop their present takes.")] = False,
    data_dir: shared.DataDirFlag = None,
) -> None:
    """Add the takes of an export to a speaker."""
    with shared.local_engine(None, data_dir) as (_, store):
        store.speakers.import_(speaker, file.read_bytes(), replace=replace)


def _advice(reply: Enrollment) -> str:
    notes = [f"{reply.text!r} is ready" if reply.ready else f"{reply.text!r} needs another take"]
    notes += ["this take was there already"] * reply.duplicate
    notes += ["this take is unlike the others"] * reply.unlike_others
    notes += [f"it is easily confused with {reply.confused_with!r}"] * bool(reply.confused_with)
    return "; ".join(notes + reply.warnings)


def _in_folder(folder: Path) -> list[tuple[str, Path]]:
    takes = []
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        hidden = any(part.startswith((".", "__MACOSX")) for part in parts)
        if path.is_file() and not hidden and path.name.lower() not in _NOT_TAKES:
            # "gate 4.wav" is about gate 4, so only -1, _1 and (1) count takes.
            unnumbered = re.sub(r"(?<=.)([-_]\d+| ?\(\d+\))$", "", path.stem)
            takes.append((parts[0] if len(parts) > 1 else unnumbered, path))
    if not takes:
        raise OptionError(f"there are no files in {folder}")
    return takes


def _in_manifest(manifest: Path, speaker: str) -> list[tuple[str, Path]]:
    """One person's voice must not be enrolled as another's."""
    entries = read_manifest(manifest)
    named = {entry.speaker for entry in entries} - {None}
    if speaker in named:
        entries = [entry for entry in entries if entry.speaker == speaker]
    elif len(named) > 1:
        raise OptionError(
            f"{manifest} has {len(named)} speakers, and {speaker!r} is not one of them"
        )
    return [(entry.text, entry.path) for entry in entries]
