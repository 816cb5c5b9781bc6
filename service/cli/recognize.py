"""`saydial recognize` and `saydial evaluate`, which need no server."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from engine.basics.arrays import Floats
from engine.errors import OptionError, SaydialError
from engine.evaluation import evaluation
from engine.evaluation.manifest import read_manifest
from engine.evaluation.scoring import interval
from engine.grammar.directories.directory import read_directory
from engine.grammar.notations.documents import compile_grammar
from engine.prompt import Prompt
from engine.recognizer import Recognizer
from engine.warm_up import SAMPLE_PATH
from service.cli import shared
from service.core.options import RecognitionOptions
from service.core.prompts import find_prompt, is_reserved
from templates_store import Store

GrammarFlag = Annotated[
    str | None, Option(help="A built-in, `enrolled`, a stored grammar or a file. [default: digits]")
]
DirectoryFlag = Annotated[str | None, Option(help="A stored directory or a file of names.")]
CharsetFlag = Annotated[str | None, Option(help="The encoding of a grammar or directory file.")]
SpeakerFlag = Annotated[str | None, Option(help="Use this speaker's enrolled words.")]
PatternFlag = Annotated[str | None, Option(help=r"The form of a code, such as [A-Z]{2}\d{4}.")]
ChecksumFlag = Annotated[str | None, Option(help="luhn: give only values that pass.")]
SearchFlag = Annotated[str | None, Option(help="level_building, two_level or sampling.")]
ConfidenceFlag = Annotated[float | None, Option(help="Below this the status is no_match.")]


def recognize(
    files: Annotated[list[Path] | None, Argument(help="Recordings; - is standard input.")] = None,
    sample: Annotated[bool, Option("--sample", help="Try the bundled synthetic sample.")] = False,
    grammar: GrammarFlag = None,
    directory: DirectoryFlag = None,
    charset: CharsetFlag = None,
    speaker: SpeakerFlag = None,
    length: shared.LengthFlag = None,
    min_length: int | None = None,
    max_length: int | None = None,
    pattern: PatternFlag = None,
    checksum: ChecksumFlag = None,
    n_best: Annotated[int | None, Option(help="The most candidates. [default: 5]")] = None,
    min_confidence: ConfidenceFlag = None,
    search: SearchFlag = None,
    encoding: shared.EncodingFlag = None,
    sample_rate: shared.SampleRateFlag = None,
    channel: shared.ChannelFlag = None,
    as_json: shared.JsonFlag = False,
    model: shared.ModelFlag = None,
    data_dir: shared.DataDirFlag = None,
) -> None:
    """Recognise recordings. Prints each value with its confidence, and then the alternatives."""
    options = _options_among(locals())
    paths = (files or []) + [SAMPLE_PATH] * sample
    if not paths:
        raise OptionError("name at least one file, or pass --sample")
    failed = False
    with shared.local_engine(model, data_dir) as (recognizer, store):
        prompt = _prompt(recognizer, store, options, charset)
        for path in paths:
            try:
                source = sys.stdin.buffer.read() if str(path) == "-" else path
                result = prompt.recognize(options.read(source, recognizer.limits)).as_json()
            except SaydialError as error:
                failed = True
                print(f"error: {path}: {error}", file=sys.stderr)
                continue
            if as_json:
                print(json.dumps({"file": str(path), **result}))
            else:
                print(f"{path}: " * (len(paths) > 1) + shared.describe_result(result))
    raise Exit(failed)


def evaluate(
    manifest: Annotated[Path, Argument(help="JSON lines with audio_filepath and text.")],
    grammar: GrammarFlag = None,
    directory: DirectoryFlag = None,
    charset: CharsetFlag = None,
    speaker: SpeakerFlag = None,
    length: shared.LengthFlag = None,
    min_length: int | None = None,
    max_length: int | None = None,
    pattern: PatternFlag = None,
    checksum: ChecksumFlag = None,
    min_confidence: ConfidenceFlag = None,
    search: SearchFlag = None,
    encoding: shared.EncodingFlag = None,
    sample_rate: shared.SampleRateFlag = None,
    channel: shared.ChannelFlag = None,
    as_json: shared.JsonFlag = False,
    model: shared.ModelFlag = None,
    data_dir: shared.DataDirFlag = None,
) -> None:
    """Measure error rates, confusions and speed on labelled recordings."""
    options = _options_among(locals())
    entries = read_manifest(manifest)
    with shared.local_engine(model, data_dir) as (recognizer, store):
        prompt = _prompt(recognizer, store, options, charset)

        def labelled() -> Iterator[tuple[str, Floats]]:
            for entry in entries:
                with shared.naming(entry.path):
                    yield entry.text, options.read(entry.path, recognizer.limits)

        measured = evaluation.evaluate(prompt, labelled())
    tally = measured.tally
    speed = measured.audio_seconds / max(measured.cpu_seconds, 1e-6)
    confusions = [
        {"said": a, "heard": b, "count": n} for (a, b), n in tally.confusions.most_common()
    ]
    if as_json:
        rates = {
            "word_error_rate": tally.word_error_rate,
            "string_error_rate": tally.string_error_rate,
        }
        counts = {"files": tally.strings, "words": tally.words, "statuses": measured.statuses}
        print(json.dumps(counts | rates | {"speed": speed, "confusions": confusions}))
        return
    low, high = interval(tally.word_errors, tally.words)
    print(f"files         {tally.strings}, {measured.audio_seconds:.0f} s of audio")
    print(f"string error  {tally.string_error_rate:.1%}")
    print(f"word error    {tally.word_error_rate:.1%} of {tally.words} ({low:.1%} to {high:.1%})")
    print("statuses     ", ", ".join(f"{n} {name}" for name, n in measured.statuses.most_common()))
    print(f"speed         {speed:.0f} seconds of audio for each CPU second")
    listed = ", ".join("{said} as {heard} ({count})".format(**c) for c in confusions[:12])
    print("confusions   ", listed or "none")


def _options_among(flags: dict[str, Any]) -> RecognitionOptions:
    known = RecognitionOptions.model_fields
    return RecognitionOptions.parse({name: flags[name] for name in flags if name in known})


def _prompt(
    recognizer: Recognizer, store: Store, options: RecognitionOptions, charset: str | None
) -> Prompt:
    """A grammar or directory that is a file is compiled on the spot. Kernels are warmed."""
    shared.compile_showing_progress(recognizer)
    given, limits = None, recognizer.limits
    if path := _file_named(options.directory):
        with shared.naming(path):
            directory = read_directory(path.read_bytes(), charset=charset, limits=limits)
        given, notes = directory.grammar, list(directory.warnings)
    elif not is_reserved(options.grammar or "digits") and (path := _file_named(options.grammar)):
        enrolled = store.speakers.load(options.speaker).texts if options.speaker else None
        with shared.naming(path):
            compiled = compile_grammar(
                path.read_bytes(), enrolled=enrolled, charset=charset, limits=limits
            )
        guesses = [f"guessed {word} as {phones}" for word, phones in compiled.guessed.items()]
        given, notes = compiled.grammar, [*compiled.warnings, *guesses[:20]]
    for note in notes if given else ():
        print(f"note: {note}", file=sys.stderr)
    return find_prompt(recognizer, store, options, given)


def _file_named(name: str | None) -> Path | None:
    """A stored name has no slash, so a name that has one must be a file."""
    return Path(name) if name and ("/" in name or Path(name).is_file()) else None
