"""Which columns of a directory hold names."""

import re
from collections.abc import Sequence

from engine.basics.text import without_accents
from engine.grammar.directories.names import Name, bare_name, split_name

Roles = dict[str, int]  # the column for each of "last", "first", "middle" and "full"

# In order of preference. Headers are compared without case, accents, spaces and punctuation.
_HEADERS = {
    "last": "lastname surname familyname last lname sn namelast nachname familienname apellido"
    " apellidos nomdefamille achternaam cognome sobrenome efternamn",
    "first": "firstname givenname forename first fname given namefirst firstnames givennames"
    " forenames vorname prenom voornaam fornamn initials initial firstinitial",
    "middle": "middlename middle middleinitial mi",
    "full": "fullname name names displayname employeename contactname staffname cn employee"
    " contact person nom nombre naam nome",
}
_ENDINGS = {"last": ("lastname", "surname", "familyname"), "first": ("firstname", "givenname")}
_NOT_OF_THE_NAME = re.compile(r"\([^()]*\)|[^a-z0-9]")


def roles_of(header: Sequence[str]) -> Roles:
    """Empty unless the row has a column for last names or whole names."""
    keys = [_NOT_OF_THE_NAME.sub("", without_accents(cell[:100]).lower()) for cell in header]
    roles: Roles = {}
    for role, known in _HEADERS.items():
        columns = [keys.index(key) for key in known.split() if key in keys]
        if len(keys) > 1:  # alone, "Staff by last name" is a title
            columns += [n for n, key in enumerate(keys) if key.endswith(_ENDINGS.get(role, ()))]
        if columns:
            roles[role] = columns[0]
    return roles if "last" in roles or "full" in roles else {}


def name_in(cells: Sequence[str], roles: Roles) -> Name:
    parts = {role: cells[column] for role, column in roles.items() if column < len(cells)}
    last, first, full = (parts.get(role, "") for role in ("last", "first", "full"))
    # Beside a column for one part, "Name" is either the other part or the whole.
    if full and not last:
        if not first or first.lower() in full.lower().replace(",", " ").split():
            return split_name(full)
        last = full.removeprefix(first + " ") if "," not in full else full.partition(",")[0]
    elif full and "first" not in roles:
        first = full.replace(last, "").strip(", ")
    if "," in last and not first:
        return split_name(last)
    given = f"{bare_name(first)} {parts.get('middle', '')}" if first else ""
    return Name(bare_name(last), given.strip())
