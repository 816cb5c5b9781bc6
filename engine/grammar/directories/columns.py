"""Which of a directory's columns come back in its entries."""

import re
from collections.abc import Sequence

from engine.basics.text import fold
from engine.errors import OptionError
from engine.grammar.directories.name_table import NameTable

_SECRET = re.compile(
    r"(?i:pass(word|wd|code|phrase|wort)|pwd|secret|token|kennwort|md5|api.?key|mot de passe)"
    r"|(?i:(^|[\W_]|vm|voicemail|sip|user)(pin|pass|pw|ssn)(code|number)?($|[\W_\d]))"
    r"|[a-z](PIN|Pin|Pass)($|[^a-z])"
)


def choose_columns(table: NameTable, wanted: str | Sequence[str] | None) -> None:
    """Keep only those wanted, if any are named, and warn of kept ones that look like secrets."""
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in table.columns else wanted.split(",")
    if wanted := [fold(name) for name in wanted or () if name.strip()]:
        places = {fold(name): at for at, name in enumerate(table.columns)}
        if unknown := [name for name in wanted if name not in places]:
            raise OptionError(
                f"the directory has no column {unknown[0][:60]!r}: choose from"
                f" {', '.join(table.columns)[:400]}"
            )
        kept = [places[name] for name in dict.fromkeys(wanted)]
        table.rows = [tuple(row[at] if at < len(row) else "" for at in kept) for row in table.rows]
        table.columns = [table.columns[at] for at in kept]
    if secrets := [repr(name[:60]) for name in table.columns if _SECRET.search(name[:200])]:
        table.warnings.insert(
            0,
            f"every result will show {', '.join(secrets)}, which may be secret: name the columns"
            " that callers' results may have in `columns`",
        )
