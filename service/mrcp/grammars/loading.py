"""From the URIs and documents of a request to one prompt."""

import asyncio
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from engine.basics.cache import Cache
from engine.decoding.network_task import NetworkTask
from engine.decoding.several import SeveralTask
from engine.decoding.task import Task
from engine.enrolment.speaker import Speaker
from engine.errors import GrammarError, LimitError, SaydialError
from engine.grammar.grammar import Grammar
from engine.grammar.notations.alternatives import Alternatives
from engine.grammar.notations.documents import CompiledGrammar
from engine.listening.keypad import TERMINATOR, KeyRules
from engine.options import Options
from engine.tasks import ENROLLED, INLINE
from service.core.options import RecognitionOptions
from service.core.prompts import find_prompt
from service.core.state import State
from service.mrcp.dialog.channel import Wanted
from service.mrcp.dialog.definitions import Definitions
from service.mrcp.dialog.parameters import Parameters
from service.mrcp.grammars.active import ActiveGrammars, Member
from service.mrcp.grammars.compiling import WEB, Compiler
from service.mrcp.grammars.fetching import MOST_SECONDS, Fetcher, FetchError
from service.mrcp.grammars.uris import OWN_SCHEMES, SHAPING, Mode, OwnUri, read_uri
from service.mrcp.wire.bodies import MOST_GRAMMARS, SESSION, Document, Named
from service.mrcp.wire.mrcp import Cause, Refusal

_MOST_ARCS_TO_UNITE, _MOST_UNIONS = 5000, 256
_FEWEST_KEPT_RESULTS = 5  # for GET-RESULT
_DATE_OPTIONS = "today", "date_order"


class _Unfetched(Exception):
    """No thread waits on a web server. The work stops, and begins again once this has come."""


class _Part(NamedTuple):
    member: Member
    weight: float
    task: Task | None  # None if it can be united with others


class Loader:
    def __init__(self, state: State) -> None:
        settings, self.state = state.settings, state
        self.compiler = Compiler(state.recognizer)
        self.unions: Cache[Hashable, Grammar] = Cache(_MOST_UNIONS, state.recognizer.forget)
        self._fetcher = Fetcher(list(map(str, settings.grammar_urls)), settings.max_grammar_bytes)

    async def load(
        self, wanted: Wanted, defined: Definitions, hears_speech: bool
    ) -> ActiveGrammars:
        """It raises a Refusal for whatever is wrong with them."""
        fetched: dict[str, Document] = {}
        parameters, clock = wanted.parameters, asyncio.get_running_loop().time
        due = clock() + (parameters.seconds("Fetch-Timeout") or MOST_SECONDS)
        while True:
            request = _Request(self, wanted, defined, fetched)
            try:
                return await self.state.scheduler.prepare(request.loaded, hears_speech)
            except _Unfetched as missing:
                for url in missing.args:
                    with _refusing(url):
                        seconds, control = max(due - clock(), 0.5), parameters.text("Cache-Control")
                        fetched[url] = await self._fetcher.get(url, seconds, control)
                        self._check_total(fetched)

    def _check_total(self, fetched: dict[str, Document]) -> None:
        total_bytes = sum(len(document.content) for document in fetched.values())
        if len(fetched) > MOST_GRAMMARS or total_bytes > 4 * self.state.settings.max_grammar_bytes:
            raise LimitError("one request may not fetch so many grammars, or such large ones")


class _Request:
    def __init__(
        self, loader: Loader, wanted: Wanted, defined: Definitions, fetched: dict[str, Document]
    ) -> None:
        self._loader, self._wanted, self._defined, self._fetched = loader, wanted, defined, fetched
        self._recognizer, self._store = loader.state.recognizer, loader.state.store
        self._options: dict[str, Any] = wanted.parameters.options()
        self._speaker: Speaker | None = None

    def loaded(self, hears_speech: bool) -> ActiveGrammars:
        listed, parameters = self._wanted.grammars, self._wanted.parameters
        uris = [self._own_uri(named) for named in listed]
        sources = (named.source for named in listed if isinstance(named.source, str))
        if urls := {s for s in sources if s.lower().startswith(WEB)} - self._fetched.keys():
            raise _Unfetched(*sorted(urls))
        with _refusing():
            if name := self._options.get("speaker"):
                self._speaker = self._store.speakers.load(name)
        parts: list[_Part] = []
        for named, uri in zip(listed, uris, strict=True):
            with _refusing(named.uri):
                parts += self._parts(named, uri, str(len(parts)))
        spoken = [part for part in parts if hears_speech and part.member.mode is not Mode.KEYS]
        self._check_language(bool(spoken))
        with _refusing():
            united = [part for part in spoken if part.task is None]
            heard = (part.task or self._union(united, part) for part in spoken)
            tasks = list(dict.fromkeys(filter(None, heard)))
            whole = {name: value for name, value in self._options.items() if name not in SHAPING}
            most = self._recognizer.limits.max_n_best
            whole["n_best"] = min(max(parameters.most_results, _FEWEST_KEPT_RESULTS), most)
            prompt = self._recognizer.prompt("digits", RecognitionOptions.parse(whole))
        members = [part.member for part in parts]
        return ActiveGrammars(
            replace(
                prompt,
                task=SeveralTask(tasks) if tasks[1:] else tasks[0] if tasks else prompt.task,
                own_key_rules=_key_rules(members, parameters),
                hears_speech=bool(tasks),
                barges_in=True,
            ),
            members,
            {INLINE: [part.member for part in united]},
        )

    def _own_uri(self, named: Named) -> OwnUri | None:
        """Its options for the whole recognition win over the headers."""
        if not (isinstance(named.source, str) and named.source.lower().startswith(OWN_SCHEMES)):
            return None
        with _refusing(named.uri):
            uri = read_uri(named.source)
        self._options |= {name: own for name, own in uri.options.items() if name not in SHAPING}
        return uri

    def _check_language(self, hears_speech: bool) -> None:
        language = self._wanted.parameters.text("Speech-Language")
        if hears_speech and not (language.lower().startswith("en") or self._speaker):
            reason = "only English is known, unless a speaker has enrolled the words"
            raise Refusal.because(Cause.LANGUAGE_UNSUPPORTED, reason)

    def _parts(self, named: Named, uri: OwnUri | None, name: str) -> Iterator[_Part]:
        dated = {key: self._options[key] for key in _DATE_OPTIONS if key in self._options}
        shape = {key: own for key, own in uri.options.items() if key in SHAPING} if uri else {}
        compiled = self._stored(shape.get("grammar", "")) if uri else self._compiled(named.source)
        mode = uri.mode if uri else Mode.SPEECH
        mode = Mode.KEYS if compiled and compiled.is_dtmf else mode
        if compiled and len(shape) <= 1 and _can_be_united(compiled.grammar):
            yield _Part(Member(named.uri, mode, compiled.grammar, name), named.weight, None)
            return
        if uri and not shape:
            return
        options = RecognitionOptions.parse(
            dated | shape | {"speaker": self._options.get("speaker")}
        )
        given = {INLINE: compiled.grammar} if compiled and not uri else {}
        tasks = find_prompt(self._recognizer, self._store, options, given).task.parts
        for number, task in enumerate(tasks):
            task = task.named(f"{name}.{number}") if isinstance(task, NetworkTask) else task
            yield _Part(Member(named.uri, mode, task.grammar, task.name or ""), named.weight, task)

    def _stored(self, name: str) -> CompiledGrammar | None:
        if (
            name == ENROLLED
            or name.lower().startswith("builtin:")
            or not self._store.grammars.has(name)
        ):
            return None
        enrolled = tuple(self._speaker.texts.items()) if self._speaker else None
        return self._store.grammars.compiled(name, enrolled)

    def _compiled(self, source: Document | str) -> CompiledGrammar:
        if isinstance(source, str) and source not in self._fetched:
            raise FetchError(
                "only builtin:, saydial:, session: and http URIs are read", code="unsupported"
            )
        document = self._fetched[source] if isinstance(source, str) else source
        enrolled = self._speaker.texts if self._speaker else None
        return self._loader.compiler.compiled(document, self._find, enrolled)

    def _find(self, name: str) -> Document | None:
        if name.lower().startswith(WEB):
            if name not in self._fetched:
                raise _Unfetched(name)
            return self._fetched[name]
        if name.lower().startswith(SESSION):
            inline = (one.source for one in self._wanted.inline if one.uri == name)
            return next(
                (s for s in inline if isinstance(s, Document)), self._defined.document(name)
            )
        grammars = self._store.grammars
        return Document(*grammars.get(name), "") if grammars.has(name) else None

    def _union(self, united: Sequence[_Part], part: _Part) -> Task | None:
        """It takes the place of its first member."""
        if part is not united[0]:
            return None
        weighted = tuple((one.member.grammar, one.weight) for one in united)
        grammar = self._loader.unions.get(weighted, lambda _: Alternatives(weighted))
        return self._recognizer.prompt({INLINE: grammar}, Options(), self._speaker).task


def _can_be_united(grammar: Grammar) -> bool:
    return len(grammar.network.arc_to) <= _MOST_ARCS_TO_UNITE and not grammar.options_taken


def _key_rules(members: Sequence[Member], parameters: Parameters) -> KeyRules:
    """Grammars for speech take keys too, unless there is one for keys."""
    if not members:
        raise Refusal.because(Cause.GRAMMAR_LOAD_FAILURE, "the request has options, but no grammar")
    if any(member.mode is Mode.KEYS for member in members):
        members = [member for member in members if member.mode is not Mode.SPEECH]
    terminator = parameters.text("DTMF-Term-Char").upper()
    seconds = parameters.seconds("DTMF-Term-Timeout") if terminator else 0.0
    return KeyRules(members, terminator or TERMINATOR, seconds)


@contextmanager
def _refusing(uri: str = "") -> Iterator[None]:
    failed = [("Failed-URI", uri)] if uri else []
    try:
        yield
    except FetchError as error:
        failed.append(("Failed-URI-Cause", error.code))
        raise Refusal.because(Cause.URI_FAILURE, str(error), *failed) from None
    except (GrammarError, LimitError) as error:
        raise Refusal.because(Cause.GRAMMAR_COMPILATION_FAILURE, str(error), *failed) from None
    except SaydialError as error:
        raise Refusal.because(Cause.GRAMMAR_LOAD_FAILURE, str(error), *failed) from None
