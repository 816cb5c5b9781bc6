"""Letting a script go on comparing the built-in `boolean` with the strings "true" and "false".

VoiceXML makes its value a real boolean, and earlier releases made it a string. No value of
ECMAScript is both false in a test and equal to "false", so it is the comparisons that are changed.
"""

import re

PRELUDE = """
const __like = (value, other) =>
  typeof value === "boolean" && (other === "true" || other === "false") ? String(value) : value;
const __compared = (test, right) =>
  ({[Symbol.hasInstance]: left => test(__like(left, right), __like(right, left))});
for (const name of Object.getOwnPropertyNames(String.prototype))
  if (!(name in Boolean.prototype))
    Object.defineProperty(Boolean.prototype, name, {get() {
      const text = String(this), own = text[name];
      return typeof own === "function" ? own.bind(text) : own;
    }});
for (const name of ["includes", "indexOf"]) {
  const plain = Array.prototype[name];
  Array.prototype[name] = function (value, ...rest) {
    const found = plain.call(this, value, ...rest), isMissed = found === false || found === -1;
    return isMissed && typeof value === "boolean" ? plain.call(this, `${value}`, ...rest) : found;
  };
}
"""
_STRING = r"""(?:"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')"""
_COMMENT = r"(?://[^\n]*+|/\*.*?(?:\*/|\Z))"
_OPERAND = rf"(?:{_STRING}|[\w$]++)(?:\.[\w$]++|\(\)|\[{_STRING}\])*+"
_PIECE = re.compile(
    rf"""{_STRING} | {_COMMENT} | `(?:[^`\\]|\\.)*+`
    | (?P<operator>[=!]==?+) \s*+ (?P<right>{_OPERAND})
      (?=[ \t]*+(?:[)\]}};,?:&|]|{_COMMENT}|\Z|\n\s*+(?:[\w$)}}?:&|]|\Z)))
    | \bcase\s*+(?P<quote>["'])(?P<truth>true|false)(?P=quote)\s*+:""",
    re.VERBOSE | re.DOTALL,
)


def with_lenient_comparisons(script: str) -> str:
    """`instanceof` is the one operator to which an object can give a meaning of its own."""

    def changed(piece: re.Match[str]) -> str:
        if piece["operator"]:
            return f" instanceof __compared((a, b) => a {piece['operator']} b, {piece['right']})"
        return f"case {piece['truth']}: {piece[0]}" if piece["truth"] else piece[0]

    return _PIECE.sub(changed, script)
