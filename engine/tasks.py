"""From grammars and options to tasks, which are kept, since they are slow to make."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from engine.basics.cache import Cache
from engine.decoding.network_task import NetworkTask
from engine.decoding.readings.explained_letters import explainer_of
from engine.decoding.several import SeveralTask
from engine.decoding.task import Task
from engine.enrolment.isolated_task import EnrolledGrammar, IsolatedTask
from engine.enrolment.speaker import Speaker
from engine.errors import LimitError, OptionError
from engine.grammar.builtins.catalogue import builtin_grammar, options_taken
from engine.grammar.directories.directory import Directory
from engine.grammar.grammar import Grammar, Kind
from engine.grammar.notations.documents import phrase_grammar
from engine.grammar.notations.phrases import Phrase
from engine.limits import Limits
from engine.model.model import Model
from engine.options import Options, ValuedPhrase
from engine.search.rankers import DEFAULT_SEARCH, RANKERS, check_supported

ENROLLED, INLINE = "enrolled", "phrases"
Grammars = Grammar | str | Sequence[Grammar | str] | Mapping[str, Grammar | str]

_Key = tuple[Grammar | str, Hashable]

_MOST_GRAMMARS = 8
_MOST_INLINE_PHRASES, _MOST_INLINE_CHARACTERS = 500, 10_000
_MOST_BUILTIN_TASKS, _MOST_INLINE_TASKS, _MOST_OTHER_TASKS = 128, 64, 32
_WAYS = {"spelled": [False], "spoken": [True], "both": [False, True]}  # whether each task is spoken
_LENGTHS = "min_length", "max_length"
# What to say of an option that none of the grammars takes.
_REFUSALS = {
    _LENGTHS: "a length is for digits, letters, alphanumeric, phone and `enrolled` only",
    ("pattern", "checksum"): "pattern and checksum are for digits, letters and alphanumeric only",
    (
        "min_value",
        "max_value",
    ): "min_value and max_value are for number, currency, date, time, datetime and expiry only",
    ("names",): "names is for a directory only",
}


class Tasks:
    def __init__(self, model: Model, limits: Limits) -> None:
        self._model, self._limits = model, limits
        # Apart, so that a stream of new phrase lists pushes out no large grammar.
        self._builtin: Cache[_Key, Task] = Cache(_MOST_BUILTIN_TASKS)
        self._inline: Cache[Hashable, Task] = Cache(_MOST_INLINE_TASKS)
        self._hinted: Cache[_Key, Task] = Cache(_MOST_INLINE_TASKS)
        self._other: Cache[_Key, Task] = Cache(_MOST_OTHER_TASKS)

    def get(self, grammars: Grammars | None, options: Options, speaker: Speaker | None) -> Task:
        if grammars is None:
            grammars = () if options.phrases else "digits"
        named = _by_name(grammars)
        given = _given(options)
        taken = {name: _options_taken(grammar) for name, grammar in named.items()}
        for keys, refusal in _REFUSALS.items():
            if given.keys() & keys and not any(keys[0] in own for own in taken.values()):
                raise OptionError(f"{refusal}: leave it out")
        parts = [
            part
            for name, grammar in named.items()
            for part in self._parts(
                name,
                grammar,
                {k: given[k] for k in taken[name] if k in given},
                options.search,
                speaker,
            )
        ]
        if options.phrases:
            parts.append(self._inline_task(options.phrases, options.search, speaker))
        if not parts:
            raise OptionError("name at least one grammar")
        return parts[0] if len(parts) == 1 else SeveralTask(parts)

    def forget(self, grammar: Grammar | None) -> None:
        if grammar is None:
            self._inline.clear()
        for cache in (self._hinted, self._other):
            cache.discard_where(lambda key: grammar is None or key[0] is grammar)

    def _parts(
        self,
        name: str,
        grammar: Grammar | str,
        options: dict[str, Any],
        search: str,
        speaker: Speaker | None,
    ) -> Iterator[Task]:
        ways = _WAYS[options.pop("names", "spelled")]
        if "today" in _options_taken(grammar):
            options.setdefault("today", date.today().isoformat())
        cache = self._builtin if isinstance(grammar, str) and speaker is None else self._other
        if name == INLINE and not isinstance(grammar, Directory):  # a protocol's own list
            cache = self._hinted

        def task_of(is_spoken: bool) -> Task:
            def build(_: object) -> Task:
                form = grammar.spoken() if is_spoken and isinstance(grammar, Directory) else grammar
                return self._task(name, form, options, search, speaker)

            return cache.get((grammar, (name, is_spoken, *options.items(), search, speaker)), build)

        return map(task_of, ways)

    def _inline_task(
        self, listed: Sequence[str | ValuedPhrase], search: str, speaker: Speaker | None
    ) -> Task:
        phrases = tuple(
            Phrase(one, "") if isinstance(one, str) else Phrase(one.text, "", one.value, one.weight)
            for one in listed
        )
        characters = sum(len(one.text) + len(one.value or "") for one in phrases)
        if len(phrases) > _MOST_INLINE_PHRASES or characters > _MOST_INLINE_CHARACTERS:
            raise LimitError(
                f"`phrases` may have {_MOST_INLINE_PHRASES} phrases, and"
                f" {_MOST_INLINE_CHARACTERS:,} characters in all: store a longer list as a grammar"
            )

        def build(_: object) -> Task:
            enrolled = speaker.texts if speaker else None
            grammar = phrase_grammar(phrases, enrolled=enrolled, limits=self._limits)
            return self._task(INLINE, grammar, {}, search, speaker)

        return self._inline.get((phrases, search, speaker), build)

    def _task(
        self,
        name: str,
        grammar: Grammar | str,
        options: dict[str, Any],
        search: str,
        speaker: Speaker | None,
    ) -> Task:
        if grammar == ENROLLED:
            if speaker is None or not speaker.words:
                raise OptionError("the grammar `enrolled` needs a `speaker` who has enrolled words")
            fewest, most = (
                options.get("min_length", 1),
                options.get("max_length", None if options else 1),
            )
            if most == 1 and search == DEFAULT_SEARCH:
                return IsolatedTask(speaker)
            if len(speaker.words) * (most or fewest + 1) > self._limits.max_grammar_arcs:
                raise LimitError("too many words for strings this long: leave max_length open")
            grammar = EnrolledGrammar(speaker, fewest, most)
        elif isinstance(grammar, str):
            grammar = builtin_grammar(grammar, limits=self._limits, **options)
        else:
            grammar = grammar.with_options(options)
        check_supported(search, grammar)
        if grammar.kind in (Kind.LETTERS, Kind.DIRECTORY) and self._model.word_counts:
            explainer_of(self._model)  # now, so that no caller waits for it
        ranker = RANKERS[search](self._model) if search in RANKERS else None
        own = speaker if speaker and speaker.words else None
        return NetworkTask(self._model, grammar, own, ranker, name)


def _by_name(grammars: Grammars) -> Mapping[str, Grammar | str]:
    if isinstance(grammars, str):
        grammars = [name.strip() for name in grammars.split(",")]
    elif isinstance(grammars, Grammar):
        grammars = [grammars]
    if len(grammars) > _MOST_GRAMMARS:
        raise LimitError(f"at most {_MOST_GRAMMARS} grammars can listen together: name fewer")
    if isinstance(grammars, Mapping):
        return grammars
    named: dict[str, Grammar | str] = {}
    for number, grammar in enumerate(grammars, start=1):
        plain = "directory" if isinstance(grammar, Directory) else "grammar"
        unnamed = plain if plain not in named else f"{plain}{number}"
        named[grammar if isinstance(grammar, str) else unnamed] = grammar
    return named


def _given(options: Options) -> dict[str, Any]:
    """The options that shape a grammar."""
    names = "pattern checksum min_value max_value date_order today names".split()
    values = dict(zip(_LENGTHS, options.lengths, strict=True)) | {
        n: getattr(options, n) for n in names
    }
    return {name: value for name, value in values.items() if value}


def _options_taken(grammar: Grammar | str) -> tuple[str, ...]:
    if isinstance(grammar, str):
        return _LENGTHS if grammar == ENROLLED else options_taken(grammar)
    return ("names",) if isinstance(grammar, Directory) else grammar.options_taken
