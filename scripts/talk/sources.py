"""The kinds of trial, and how much of each there is."""

from functools import partial

from scripts.talk import real_turns as real
from scripts.talk import synthetic_turns as synthetic

# By name: how it is made, how many times with other random choices, and what each turn weighs.
SOURCES = {
    "digits": (real.plain("digits", 1100), 6, 2.5),
    "letters": (real.plain("letters", 800), 6, 1.0),
    "directory": (real.plain("directory", 1600), 2, 1.0),
    "phrases": (real.plain("phrases", 700), 7, 1.0),
    "enrolled": (real.enrolled, 3, 1.0),
    "troubled": (real.troubled, 4, 1.0),
    "crowd": (real.in_a_crowd, 4, 2.0),
    "strays": (real.strays, 4, 2.0),
    "misses": (real.near_misses, 4, 1.0),
    "lossy": (real.lossy_strings, 2, 3.0),
    # Far more than its share of calls, since a digit that is lost unnoticed is the worst fault.
    "holes": (real.lost_digits, 3, 16.0),
    "replies": (real.replies, 2, 0.6),
    "brisk": (partial(real.replies, one_brisk_in=1), 2, 1.0),
    "hard": (real.hard_strings, 6, 3.0),
    "high voices": (real.high_voices, 4, 3.0),
    "noises": (real.noises, 2, 3.0),
    "voiceless": (real.voiceless, 2, 2.0),
    "polite": (real.polite, 2, 1.0),
    "long words": (real.long_words, 1, 1.0),
    "framed": (real.framed, 3, 1.0),
    "particles": (real.particles, 3, 1.5),
    "calls": (real.calls, 3, 2.0),
    "forms": (synthetic.forms, 3, 1.5),
    "codes": (synthetic.codes, 3, 2.0),
    "round numbers": (synthetic.round_numbers, 2, 1.5),
    "addresses": (synthetic.addresses, 2, 1.5),
    "explained": (synthetic.explained, 2, 2.0),
    "tails": (synthetic.tails, 2, 1.5),
    "either day": (synthetic.either_days, 2, 1.5),
    "sign-offs": (synthetic.sign_offs, 2, 1.5),
    "stories": (synthetic.after_a_story, 3, 3.0),
    "commands": (synthetic.commands, 2, 1.0),
    "pairs": (synthetic.pairs, 2, 0.5),
    "faint": (synthetic.faint_answers, 2, 1.5),
    **{f"sentences {n}": (synthetic.sentences(n), 1, 1) for n in range(synthetic.SENTENCE_PARTS)},
}
