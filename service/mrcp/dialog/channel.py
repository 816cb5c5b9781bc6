"""One recogniser's states (RFC 6787, section 9). A request is answered before its events."""

import secrets
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

from engine.results import Candidate, Result
from service.mrcp.dialog.definitions import Definitions
from service.mrcp.dialog.parameters import Parameters
from service.mrcp.wire import nlsml
from service.mrcp.wire.bodies import SESSION, Document, Named, content_id, grammars_in
from service.mrcp.wire.messages import Header
from service.mrcp.wire.mrcp import Cause, Refusal, Request, Status

_MOST_RECOGNITIONS, _MOST_TEXT_CHARACTERS = 8, 2000
_LISTED = "Active-Request-Id-List"


class Loaded(Protocol):
    """The grammars of one request, ready to listen."""

    @property
    def threshold(self) -> float: ...

    def interpretation(self, candidate: Candidate, result: Result) -> nlsml.Interpretation: ...


_Loaded = TypeVar("_Loaded", bound=Loaded)


class Wanted(NamedTuple):
    """A request that can be answered once its grammars have been loaded."""

    request: Request
    parameters: Parameters
    grammars: Sequence[Named]
    inline: Sequence[Named]  # those that came in it


@dataclass(eq=False)
class Recognition(Generic[_Loaded]):
    request: Request
    parameters: Parameters
    loaded: _Loaded
    input_began_at: float | None = None  # in seconds of its audio
    is_announced: bool = False
    is_out_of_time: bool = False
    are_timers_started: bool = False


class Channel(Generic[_Loaded]):
    def __init__(self, send: Callable[[bytes], None], most_defined_bytes: int) -> None:
        self._send, self.definitions = send, Definitions(most_defined_bytes)
        self._parameters, self._last_number = Parameters(), -1
        self._queue: deque[Recognition[_Loaded]] = deque()
        self._last: tuple[Recognition[_Loaded], Result] | None = None

    @property
    def active(self) -> Recognition[_Loaded] | None:
        return self._queue[0] if self._queue else None

    def take(self, request: Request) -> Wanted | None:
        """What it returns must go to `refuse`, or to one of the three methods after that."""
        try:
            if request.number <= self._last_number:
                raise Refusal(Status.OUT_OF_ORDER)
            self._last_number = request.number
            if request.method in ("DEFINE-GRAMMAR", "RECOGNIZE", "INTERPRET"):
                return self._wanted(request)
            self._send(self._response(request))
        except Refusal as refusal:
            self.refuse(request, refusal)
        return None

    def refuse(self, request: Request, refusal: Refusal) -> None:
        self._send(request.response(refusal.status, refusal.headers))

    def define(self, wanted: Wanted) -> None:
        self._keep(wanted)
        self._last = None
        self._send(wanted.request.response(headers=Cause.SUCCESS.headers()))

    def recognize(self, wanted: Wanted, loaded: _Loaded) -> None:
        self._keep(wanted)
        while self.active and self.active.parameters.flag("Cancel-If-Queue"):
            self._end_first(Cause.CANCELLED.headers())
        self._queue.append(Recognition(wanted.request, wanted.parameters, loaded))
        self._last = None
        self._send(
            wanted.request.response(state="PENDING" if len(self._queue) > 1 else "IN-PROGRESS")
        )

    def interpreted(self, wanted: Wanted, found: Sequence[nlsml.Interpretation]) -> None:
        self._keep(wanted)
        self._send(wanted.request.response(state="IN-PROGRESS"))
        cause, most = Cause.SUCCESS if found else Cause.NO_MATCH, wanted.parameters.most_results
        body = nlsml.matches(found[:most]) if found else nlsml.failure("nomatch")
        self._send(wanted.request.event("INTERPRETATION-COMPLETE", cause.headers(), nlsml=body))

    def on_input(self, is_keyed: bool, seconds: float) -> None:
        if active := self.active:
            active.input_began_at = seconds
            if not (active.is_announced or active.parameters.is_hotword):
                kind = "Input-Type", "dtmf" if is_keyed else "speech"
                headers = [kind, ("Proxy-Sync-Id", secrets.token_hex(8))]
                self._send(active.request.event("START-OF-INPUT", headers, "IN-PROGRESS"))
                active.is_announced = True

    def runs_out(self, seconds: float) -> bool:
        """Whether Recognition-Timeout has now passed. The next result then ends it in any case."""
        if (active := self.active) and active.input_began_at is not None:
            limit = active.parameters.seconds("Recognition-Timeout")
            active.is_out_of_time = 0 < limit <= seconds - active.input_began_at
        return bool(active and active.is_out_of_time)

    def on_result(self, result: Result) -> None:
        if not (active := self.active):
            return
        if result.status == "match":
            cause = Cause.SUCCESS_MAXTIME if active.is_out_of_time else Cause.SUCCESS
        elif result.status == "no_input" and result.input == "speech":
            cause = Cause.NO_INPUT_TIMEOUT
        elif not active.parameters.is_hotword:
            cause = Cause.NO_MATCH_MAXTIME if active.is_out_of_time else Cause.NO_MATCH
        elif active.is_out_of_time:
            cause = Cause.HOTWORD_MAXTIME
        else:
            active.input_began_at = None
            return
        self._last = active, result
        self._end_first(cause.headers(), _body(active, result, active.parameters))
        if result.status != "match":
            self._cancel_all()

    def fail(self, cause: Cause, reason: str) -> None:
        if self.active:
            self._end_first(cause.headers(reason))
            self._cancel_all()

    def _response(self, request: Request) -> bytes:
        headers = request.message.headers
        match request.method:
            case "SET-PARAMS":
                self._parameters = self._parameters.changed(headers, is_strict=True)
            case "GET-PARAMS":
                return request.response(headers=self._parameters.listed(headers))
            case (
                "START-INPUT-TIMERS"
            ):  # it may cross a result, and FreeSWITCH cannot take a refusal
                for recognition in self._queue:
                    recognition.are_timers_started = True
            case "STOP":
                return request.response(headers=self._stop(request.message.get(_LISTED.lower())))
            case "GET-RESULT":
                if self.active or not self._last:
                    raise Refusal(Status.WRONG_STATE)
                done, result = self._last
                return request.response(nlsml=_body(done, result, done.parameters.changed(headers)))
            case _:
                raise Refusal(Status.METHOD_NOT_ALLOWED)
        return request.response()

    def _stop(self, listed: str) -> list[Header]:
        named = {number.strip().lstrip("0") for number in listed.split(",")}
        numbers = {one: str(one.request.number) for one in self._queue}
        stopped = [
            one for one, number in numbers.items() if not listed or number.lstrip("0") in named
        ]
        self._queue = deque(one for one in self._queue if one not in stopped)
        return [(_LISTED, ",".join(numbers[one] for one in stopped))] if stopped else []

    def _wanted(self, request: Request) -> Wanted | None:
        message, is_recognition = request.message, request.method == "RECOGNIZE"
        if len(self._queue) >= (_MOST_RECOGNITIONS if is_recognition else 1):
            raise Refusal(Status.WRONG_STATE)
        needed = {"DEFINE-GRAMMAR": "content-id", "INTERPRET": "interpret-text"}.get(request.method)
        if needed and not message.get(needed):
            raise Refusal(Status.HEADER_MISSING, [(needed.title(), "")])
        if len(text := message.get("interpret-text")) > _MOST_TEXT_CHARACTERS:
            raise Refusal(Status.BAD_VALUE, [("Interpret-Text", text)])
        listed = grammars_in(message) if message.body.strip() else []
        inline = [named for named in listed if isinstance(named.source, Document)]
        parameters = self._parameters.changed(message.headers)
        wanted = Wanted(request, parameters, self.definitions.expanded(listed), inline)
        if listed:
            return wanted
        if request.method != "DEFINE-GRAMMAR":
            raise Refusal.because(Cause.GRAMMAR_LOAD_FAILURE, "the request has no grammar")
        self.define(wanted)
        return None

    def _keep(self, wanted: Wanted) -> None:
        """Whatever came with an id lasts for the dialog."""
        if name := content_id(wanted.request.message.get("content-id")):
            self.definitions.define(SESSION + name, wanted.grammars)
        for named in wanted.inline:
            self.definitions.define(named.uri, [named])

    def _end_first(self, headers: list[Header], body: bytes = b"") -> None:
        first = self._queue.popleft()
        if first.parameters.flag("Save-Waveform"):
            headers = [*headers, ("Waveform-URI", "")]  # which says that none was saved
        self._send(first.request.event("RECOGNITION-COMPLETE", headers, nlsml=body))

    def _cancel_all(self) -> None:
        while self._queue:
            self._end_first(Cause.CANCELLED.headers())


def _body(recognition: Recognition[_Loaded], result: Result, parameters: Parameters) -> bytes:
    is_changed = parameters.threshold != recognition.parameters.threshold
    threshold = (parameters.threshold or 0.0) if is_changed else recognition.loaded.threshold
    sure = [one for one in result.candidates if one.confidence >= threshold]
    if kept := sure[: parameters.most_results]:
        return nlsml.matches([recognition.loaded.interpretation(one, result) for one in kept])
    if result.input == "keypad":
        return nlsml.failure("nomatch", "dtmf")
    return (
        nlsml.failure("noinput")
        if result.status == "no_input"
        else nlsml.failure("nomatch", "speech")
    )
