"""Repeat the papers' experiments, and write docs/papers.md with its pictures."""

import time

from benchmarks.figures import DOCS, processor, table
from benchmarks.papers import bundled, connected, directory, dtw_factors, vq
from benchmarks.papers.claims import SIGNIFICANCE

_OPENING = """# The papers, repeated

`python -m benchmarks.papers` writes this page, verdicts included. It took {seconds:.0f} CPU seconds
on {processor}. It needs the `benchmark` extra, and the speech sets in `SAYDIAL_SPEECH_DIR`.
Running a phone menu needs none of it. [Algorithms](algorithms.md) lists the modules and presets.

| Term | Meaning |
| --- | --- |
| template, or reference | a stored example of a word |
| DTW | stretching a template in time to fit the audio |
| level building, two-level, sampling | three ways to find the best string of templates |
| speaker-trained | the templates are the test speaker's own |
| isolated, embedded | the templates are words said alone, or cut from strings |
| local distance | one comparison of two frames, and so the unit of work |

Throughout, rows are 20 ms and the LPC order is 14, where the papers had 15 ms and 8. Their settings
are converted and not tuned again. Words cut from training sets have model-labelled boundaries.

## Claims

Errors here are of words, or of names. Two methods are compared by a sign test on the same trials.
"Better" holds or fails only if p < {significance}. "As accurate" holds unless it is worse by that
test, which is weak evidence on a small set. A ratio of work holds if it is at least half the
paper's.

{claims}
"""


def main():
    sections = []
    for module in (connected, dtw_factors, vq, directory, bundled):
        sections.append(module.section())
        print(f"{module.__name__}: done after {time.process_time():.0f} s", flush=True)
    claims = [claim for section in sections for claim in section.claims]
    order = list(dict.fromkeys(claim.text for claim in claims))
    opening = _OPENING.format(
        seconds=time.process_time(),
        processor=processor(),
        significance=SIGNIFICANCE,
        claims=table(
            ["Claim", "Data", "Measured", "Verdict"],
            sorted(claims, key=lambda claim: order.index(claim.text)),
        ),
    )
    page = "\n".join([opening, *(section.text for section in sections)])
    (DOCS / "papers.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
