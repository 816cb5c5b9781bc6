"""How the directory paper treats its letter templates (Rabiner, Wilpon and Terrace, section IV)."""

from collections.abc import Mapping, Sequence
from enum import Enum

from engine.model.metrics.metric import GAP
from engine.model.templates import PathRule, Template
from engine.papers.published_levels import Published
from engine.search.paper_units import rows_for
from engine.search.sweep import Skips


class Kind(Enum):
    """Where a template was cut from. The more it ran into its neighbours, the less is skipped."""

    ISOLATED = Skips(rows_for(4), rows_for(6))
    NON_COARTICULATED = Skips(rows_for(2), rows_for(3))
    COARTICULATED = Skips(0, 0)


DIRECTORY = Published(end_rows=rows_for(4), multiplier=2.2, width_steps=rows_for(99), kept_words=3)

# The closure before a stop, which a template cut at the burst lacks.
STOP_SILENCE_ROWS = dict.fromkeys("bdg", rows_for(2)) | dict.fromkeys("ptkq", rows_for(3))


def letter_templates(
    tokens: Mapping[str, Sequence[tuple[Kind, Sequence[int]]]], silence: int = GAP
) -> tuple[dict[str, list[Template]], dict[Template, Skips]]:
    """Templates with their stop silence, whose column is `silence`, and the skips of each."""
    templates: dict[str, list[Template]] = {letter: [] for letter in tokens}
    skips = {}
    for letter, listed in tokens.items():
        closure = (silence,) * STOP_SILENCE_ROWS.get(letter, 0)
        for kind, steps in listed:
            templates[letter].append(Template((*closure, *steps), PathRule.SLOPED))
            skips[templates[letter][-1]] = kind.value
    return templates, skips
