"""From a request's options to a prompt, looking up whatever they name."""

from collections.abc import Mapping
from contextlib import suppress

from engine.enrolment.speaker import Speaker
from engine.grammar.builtins.catalogue import BUILTIN_NAMES, YIELDING_NAMES, is_builtin
from engine.grammar.grammar import Grammar
from engine.prompt import Prompt
from engine.recognizer import Recognizer
from engine.tasks import ENROLLED
from service.core.options import RecognitionOptions
from templates_store import Store
from templates_store.errors import NotFoundError, StoreError


def find_prompt(
    recognizer: Recognizer,
    store: Store,
    options: RecognitionOptions,
    given: Mapping[str, Grammar] = {},
) -> Prompt:
    """`given` has grammars that came with the request, by name. Built-ins need no store."""
    speaker = store.speakers.load(options.speaker) if options.speaker else None
    grammars: dict[str, Grammar | str] = {}
    if name := options.directory:
        grammars[name] = given[name] if name in given else store.directories.compiled(name)
    for name in grammar_names(options, store):
        # Beside a directory, `letters` only says how its names are given.
        if not (options.directory and name == "letters"):
            grammars[name] = given[name] if name in given else _named(name, store, speaker)
    return recognizer.prompt({**grammars, **given} or None, options, speaker)


def grammar_names(options: RecognitionOptions, store: Store) -> list[str]:
    """Commas come between names, unless a grammar is stored under the whole."""
    whole = options.grammar or ""
    if "," in whole and _is_stored(whole, store):
        return [whole]
    return [name.strip() for name in whole.split(",") if name.strip()]


def is_reserved(grammar_name: str) -> bool:
    """Whether no stored grammar or file may have this name."""
    is_ours = grammar_name == ENROLLED or is_builtin(grammar_name)
    return is_ours and grammar_name.lower() not in YIELDING_NAMES


def _named(name: str, store: Store, speaker: Speaker | None) -> Grammar | str:
    if is_reserved(name) or (is_builtin(name) and not _is_stored(name, store)):
        return name
    try:
        return store.grammars.compiled(
            name, tuple(speaker.texts.items()) if speaker else None
        ).grammar
    except NotFoundError as error:
        built_in = ", ".join([*BUILTIN_NAMES, ENROLLED])
        raise NotFoundError(f"{error}. Built in are {built_in}", code=error.code) from None


def _is_stored(name: str, store: Store) -> bool:
    """While the store is down, this goes by what has been used from it."""
    with suppress(StoreError):
        return store.grammars.has(name)
    return store.grammars.was_used(name)
