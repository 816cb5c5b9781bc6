"""From the rules and tags along a path to one ECMAScript program, as SISR 1.0 lays out.

Each use of a rule is a function, so what one tag declares the next can read. It lies inside the
function of its grammar, which has the globals, and never inside the rule that refers to it. The
names of SISR's drafts, which LumenVox and Microsoft kept, are there too. Nuance's keys have their
own scope.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from engine.errors import GrammarError, ScriptError
from engine.grammar.scripts import comparisons
from engine.grammar.scripts.runner import run_program

_MOST_CHARACTERS = 100_000
_IDENTIFIER = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_DECLARED = re.compile(r"\b(?:var|let|const)\s+(\w+)")
_TAGS_CHECKED_TOGETHER = 500
_PRELUDE = """
var __tag = -1;
const __blank = {[Symbol.toPrimitive]() { return "" }};  // so that `out += x` can begin a string
const __isBlank = v => v && Object.getPrototypeOf(v) === __blank && !Object.keys(v).length;
const __hidden = (o, name, get) => Object.defineProperty(o, name, {get, configurable: true,
  set(value) { Object.defineProperty(this, name, {value, enumerable: true, writable: true}) }});
__hidden(Object.prototype, "_value", function () { return this.valueOf() });
function __frame(text) {
  const frame = {text, rules: {}, meta: {current: () => ({text, score: 1})}, names: {}};
  Object.defineProperty(frame.rules, "latest", {value: () => frame.latest});
  frame.meta.latest = () => frame.latestMeta;
  return frame;
}
const __uses = [];
function __adopt(own) {  // a header may make a global without `var`
  for (const key of Object.keys(globalThis).filter(key => !key.startsWith("__"))) {
    own[key] = globalThis[key];
    delete globalThis[key];
  }
}
function __sum(...terms) {
  const known = terms.filter(term => term !== undefined && !__isBlank(term));
  return known.length ? known.reduce((total, term) => total + term) : Object.create(__blank);
}
function __keys(frame, out, locals, isGlobal) {
  const other = key => typeof key !== "string" || key.startsWith("__") || locals.includes(key);
  return new Proxy(out, {
    has: (_, key) => !other(key) && (Object.hasOwn(frame.rules, key) || !isGlobal(key)),
    get: (_, key) => Object.hasOwn(out, key) ? out[key] : key === "SWI_literal" ? frame.text
      : frame.names[key] ?? (typeof key === "string" ? frame.rules[key] : undefined),
  });
}
function __value(frame, out, draft) {
  const own = !__isBlank(draft) ? draft : out;
  if (__isBlank(own)) return "latestMeta" in frame ? frame.latest : frame.text;
  const keys = own && typeof own === "object" ? Object.keys(own) : [];
  return keys.length === 1 && keys[0] === "_value" ? own._value : own;
}
function __ended(frame, name, text, value) {
  if (name !== "latest") frame.rules[name] = value;
  frame.latestMeta = {text, score: 1};
  if (name !== "latest" && name !== "current") frame.meta[name] = frame.latestMeta;
  frame.names[name] = Object.assign({SWI_literal: text}, typeof value === "object" ? value : {});
  return frame.latest = value;
}
"""
_GRAMMAR_OPENING = """(function (__own) { with (__own) (function () {
function __isGlobal(__key) { try { eval(__key); return true } catch { return false } }"""
_GRAMMAR_CLOSING = "}).call(globalThis) })(Object.create(null));"
_USE_CLOSING = "return __value(__f, out, $); };"


class Code(NamedTuple):
    text: str
    place: str
    has_keys: bool  # Nuance's form, in which a plain assignment sets a key of the rule's value


class Scripted(NamedTuple):
    value: str
    slots: dict[str, Any] | None


class Globals(NamedTuple):
    """What all the programs of one grammar begin with."""

    headers: Mapping[str, Sequence[Code]]  # of each grammar in use, by its name. Ours has none
    has_booleans: bool = False


class Program:
    """Built up in the order of a path. `finish` runs it."""

    def __init__(self, shared: Globals, text: str) -> None:
        self._shared, self._places = shared, list[str]()
        self._uses: list[tuple[str, list[str]]] = []  # each one's grammar, and its lines
        self._open_uses: list[list[str]] = []
        self._open("", text)

    def start_rule(self, full_name: str, text: str) -> None:
        grammar, _, name = full_name.rpartition("#")
        alias = f"var ${name} = " if _IDENTIFIER.fullmatch(name) else ""
        arguments = f"__f, {json.dumps(name)}, {json.dumps(text)}, __uses[{len(self._uses)}]()"
        self._open_uses[-1].append(f"{alias}$$ = __ended({arguments});")
        self._open(grammar if grammar in self._shared.headers else "", text)

    def end_rule(self) -> None:
        self._open_uses.pop()

    def set_value(self, value: Any) -> None:
        self._open_uses[-1].append(f"out = {json.dumps(value)};")

    def add_sum(self, target: str, terms: Sequence[str]) -> None:
        """A term without a value adds nothing, just as where there is no engine."""
        self._open_uses[-1].append(f"{target} = __sum({', '.join(terms)});")

    def add(self, code: Code) -> None:
        self._open_uses[-1].append(self._statement(code))

    def finish(self) -> Scripted | None:
        """None if the script refuses the string, as Nuance's can."""
        lines = [_PRELUDE, comparisons.PRELUDE * self._shared.has_booleans]
        for grammar, header in {"": (), **self._shared.headers}.items():
            lines.append(_GRAMMAR_OPENING)
            lines += [*map(self._statement, header), "__adopt(__own);"]
            for number, (own, body) in enumerate(self._uses):
                if own == grammar:
                    lines += [f"__uses[{number}] = function () {{", *body, _USE_CLOSING]
            lines.append(_GRAMMAR_CLOSING)
        outcome = run_program("\n".join([*lines, "JSON.stringify([__uses[0]()])"]), self._places)
        value = outcome[0] if isinstance(outcome, list) and outcome else None
        slots = value if isinstance(value, dict) else None
        if slots is not None:
            if slots.get("SWI_disallow"):
                return None
            value = slots.get(
                "SWI_meaning", slots["MEANING"] if slots.keys() == {"MEANING"} else slots
            )
            slots = {key: part for key, part in slots.items() if not key.startswith("SWI_")} or None
        text = (
            value
            if isinstance(value, str)
            else json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        )
        sent = json.dumps([text, slots], ensure_ascii=False)
        if len(sent) > 2 * _MOST_CHARACTERS or sent.encode(errors="replace").decode() != sent:
            raise ScriptError(
                f"the script's value is over {_MOST_CHARACTERS:,} characters, or is not valid text"
            )
        return Scripted(text, slots)

    def _open(self, grammar: str, text: str) -> None:
        body = [
            f"var __f = __frame({json.dumps(text)}), rules = __f.rules, meta = __f.meta, $$,"
            " out = Object.create(__blank), $ = out;"
        ]
        self._uses.append((grammar, body))
        self._open_uses.append(body)

    def _statement(self, code: Code) -> str:
        text = code.text
        if self._shared.has_booleans:
            text = comparisons.with_lenient_comparisons(text)
        if code.has_keys:
            declared = json.dumps(_DECLARED.findall(text))
            text = f"with (__keys(__f, out, {declared}, __isGlobal)) {{\n{text}\n}}"
        self._places.append(code.place)
        return f"__tag = {len(self._places) - 1};\n{text}\n;"


def check_scripts(shared: Globals, tags: Sequence[Code]) -> None:
    """Find faults of syntax, and run the header, while the grammar can still be refused."""
    header = (code for own in shared.headers.values() for code in own)
    codes = list({code.text: code for code in (*header, *tags)}.values())
    try:
        for first in range(0, len(codes), _TAGS_CHECKED_TOGETHER):
            some = codes[first : first + _TAGS_CHECKED_TOGETHER]
            texts = json.dumps([code.text for code in some])
            program = f"var __tag; {texts}.forEach((text, n) => {{ __tag = n; Function(text) }})"
            run_program(program, [code.place for code in some])
        Program(shared, "").finish()
    except ScriptError as error:
        raise GrammarError(str(error)) from None
