"""The grammars that need no file."""

from engine.grammar.builtins.catalogue import BUILTIN_NAMES, builtin_grammar, is_builtin

__all__ = ["BUILTIN_NAMES", "builtin_grammar", "is_builtin"]
