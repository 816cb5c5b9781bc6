"""A grammar as parsed, in the same form whatever its notation."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from engine.errors import GrammarError
from engine.grammar.automata.expressions import Expression, Reference, Tag, either

# The rule that stands for any text of the speaker's, unless the grammar defines its own.
ENROLLED_RULE = "enrolled"
PLACEHOLDER = f"<{ENROLLED_RULE}>"


class TagStyle(Enum):
    PHRASE = auto()  # a phrase's value
    JOINED = auto()  # JSGF: literals, and the value is all those on the path
    LITERAL = auto()  # SRGS, semantics/1.0-literals
    SCRIPT = auto()  # SRGS, semantics/1.0 and its drafts
    KEYS = auto()  # Nuance's swi-semantics/1.0
    UNDECLARED = auto()  # SRGS: a script if it looks like one


class Import(NamedTuple):
    grammar: str
    rule: str  # or "*"
    place: str


@dataclass(frozen=True, slots=True)
class OutsideReference(Reference):
    """Its name is that of a rule in another grammar, or empty for that grammar's root."""

    address: str
    media_type: str = ""


@dataclass(slots=True)
class RuleSet:
    format: str
    tag_style: TagStyle
    rules: dict[str, Expression] = field(default_factory=dict)
    public: list[Expression] = field(default_factory=list)
    root: Expression | None = None
    warnings: list[str] = field(default_factory=list)
    header_tags: list[Tag] = field(default_factory=list)  # those outside the rules
    is_dtmf: bool = False
    refers_outside: bool = False
    imports: list[Import] = field(default_factory=list)
    # Faults that earlier releases let pass. A stored grammar may have them, and a new one may not.
    faults: list[str] = field(default_factory=list)

    def define(self, name: str, body: Expression, place: str, *, public: bool) -> None:
        if name in self.rules or name in ("NULL", "VOID", "GARBAGE"):
            raise GrammarError(f"{place}: the rule {name[:60]!r} exists already: rename it")
        self.rules[name] = body
        if public:
            self.public.append(Reference(name, place))

    def start(self) -> Expression:
        """The root, or else any public rule, or else the only rule."""
        if self.root:
            return self.root
        if self.public:
            return either(*self.public)
        if len(self.rules) == 1:
            return Reference(next(iter(self.rules)), "the grammar")
        raise GrammarError("the grammar has no root and no public rule: make one rule public")

    def is_public(self, name: str) -> bool:
        return any(isinstance(rule, Reference) and rule.name == name for rule in self.public)

    def note_language(self, language: str, place: str) -> None:
        if language.lower().replace("_", "-").partition("-")[0] != "en":
            self.warn(f"{place}: the language is {language[:20]!r}, but words are read as English")

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)


def unsupported(what: str, place: str, cure: str) -> GrammarError:
    return GrammarError(f"{place}: {what} is not supported: {cure}")
