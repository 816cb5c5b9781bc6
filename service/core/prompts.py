"""From a request's options to a prompt, looking up whatever they name."""

from engine.errors import OptionError
from engine.grammar.builtins import BUILTIN_NAMES, is_builtin
from engine.grammar.grammar import Grammar
from engine.prompt import Prompt
from engine.recognizer import ENROLLED, Recognizer
from service.core.options import RecognitionOptions
from templates_store import Store
from templates_store.errors import NotFoundError


def find_prompt(
    recognizer: Recognizer,
    store: Store,
    options: RecognitionOptions,
    given: Grammar | None = None,
) -> Prompt:
    """`given` is a grammar that came with the request. Built-ins never touch the store."""
    speaker = store.speakers.load(options.speaker) if options.speaker else None
    grammar: Grammar | str = options.grammar or "digits"
    if given:
        grammar = given
    elif options.directory:
        if grammar != "letters" and options.grammar:
            raise OptionError("a directory is its own grammar: give directory or grammar, not both")
        grammar = store.directories.compiled(options.directory).grammar
    elif options.grammar and not is_reserved(options.grammar):
        enrolled = tuple(speaker.texts.items()) if speaker else None
        try:
            grammar = store.grammars.compiled(options.grammar, enrolled).grammar
        except NotFoundError as error:
            built_in = ", ".join([*BUILTIN_NAMES, ENROLLED])
            raise NotFoundError(f"{error}. Built in are {built_in}", code=error.code) from None
    return recognizer.prompt(grammar, options, speaker)


def is_reserved(grammar_name: str) -> bool:
    return grammar_name == ENROLLED or is_builtin(grammar_name)
