"""Pan, Soong and Rabiner (1985): energy in the distance, and the VQ preprocessor."""

import zlib

import numpy as np

from benchmarks.figures import table
from benchmarks.papers import material
from benchmarks.papers.claims import Claim, Outcome, Section, better, evidence, no_worse, provided
from benchmarks.speech_sets import load_set
from engine.grammar.grammar import DIGIT_WORDS
from engine.model.codebooks import binary_split
from engine.papers.likelihood_ratio import LR, LRDO, LRSO, word_centroids, word_vectors
from engine.papers.vq_recogniser import Quantisation, VqRecogniser, measure
from engine.search.vq_preprocessor import PAN_1985, Thresholds
from engine.training.itakura.template_clusters import cluster_templates
from engine.training.itakura.word_tokens import through_telephone_band

_CODEWORDS = 16
_MOST_TOKENS = 100
_ALONE = Thresholds(np.inf, 0, 0)
_WIDE = Thresholds(PAN_1985.most_distortion, 0.15, 0.15)
_DISTORTIONS = {"LR": LR, "LRSO": LRSO, "LRDO": LRDO}
# The errors of tables Ib and IIa, on the REFERENCE digits: preprocessor alone, and DTW alone.
_PAPER_ERRORS = {"LR": (9.9, 2.7), "LRSO": (4.7, 2.1), "LRDO": (4.8, 2.8)}
# Table III, for 16 codewords: C1, E1, E2 and the error.
_PAPER_SYSTEMS = {
    (PAN_1985, Quantisation.NONE): (83.9, 1.1, 0.3, 2.1),
    (PAN_1985, Quantisation.OWN): (83.9, 1.1, 0.3, 2.2),
    (PAN_1985, Quantisation.ALL): (83.9, 1.1, 0.3, 2.2),
    (_WIDE, Quantisation.NONE): (65.2, 0.2, 0.2, 2.0),
    (_WIDE, Quantisation.OWN): (65.2, 0.2, 0.2, 1.9),
    (_WIDE, Quantisation.ALL): (65.2, 0.2, 0.2, 1.8),
}

_TEXT = """## The VQ preprocessor (Pan, Soong and Rabiner 1985)

The paper trained on 100 talkers' digits and tested on the same talkers, with endpoints that were
checked. Here two thirds of train-commands' speakers give 12 templates and {codewords} codewords a
digit. The tests are its other speakers ({others} words) and half of dev-fsdd ({fsdd}), all put
through the telephone band. Microphones and rooms vary from talker to talker, and endpoints are
automatic.

The preprocessor compares a word with a small codebook for each digit. It decides at once if one is
far ahead, and otherwise passes the nearest few to DTW. LR is the likelihood ratio between two
spectra. LRSO adds a term for their loudness, and LRDO adds one that ignores differences under 6 dB.
Each cell has the errors of the preprocessor alone, and then of DTW with two nearest neighbours.

{distortions}

The next table is of the whole system with LRSO, in % of the words.

| Column | Meaning |
| --- | --- |
| d2 | the lead at which the preprocessor decides alone |
| Quantisation | whether DTW's templates are replaced by codewords, of their own word or of all |
| C1, E1 | the preprocessor decided alone, rightly and wrongly |
| E2 | it did not decide, and did not pass the right word on |
| Gamma | it decided alone: C1 plus E1 |
| Beta | the share of the vocabulary that it passed on, when it did |
| Saving | the work of DTW alone over that of the system, by the paper's count |

{systems}
"""


def section():
    training, sets = _split()
    made = {name: _train(training, distortion) for name, distortion in _DISTORTIONS.items()}
    alone = {
        (name, data, thresholds): _run(VqRecogniser(*made[name], distortion), tests, thresholds)[0]
        for name, distortion in _DISTORTIONS.items()
        for data, tests in sets.items()
        for thresholds in (_ALONE, None)
    }
    distortions = [
        [name, "{}% / {}%".format(*paper)]
        + [" / ".join(alone[name, data, t].word_error for t in (_ALONE, None)) for data in sets]
        for name, paper in _PAPER_ERRORS.items()
    ]
    systems, claims = [], []
    for data, tests in sets.items():
        for stage, thresholds in (("the preprocessor", _ALONE), ("DTW", None)):
            pair = alone["LRSO", data, thresholds], alone["LR", data, thresholds]
            claims.append(
                Claim(f"The energy term helps {stage}", data, evidence(*pair), better(*pair))
            )
        plain = alone["LRSO", data, None]
        for (thresholds, quantisation), paper in _PAPER_SYSTEMS.items():
            outcome, m = _run(VqRecogniser(*made["LRSO"], LRSO, quantisation), tests, thresholds)
            saving = f"{plain.work / outcome.work:.1f} times"
            shares = [f"{100 * x:.1f}" for x in (m.c1, m.e1, m.e2, m.error, m.gamma, m.beta)]
            setting = thresholds.deciding_margin, quantisation.value
            systems.append([data, *setting, " / ".join(map(str, paper)), *shares, saving])
            if thresholds == PAN_1985 and quantisation is not Quantisation.ALL:
                text = f"The preprocessor (quantisation: {quantisation.value})"
                claims += [
                    Claim(
                        f"{text} cuts the work at least in half",
                        data,
                        saving,
                        provided(plain.work >= 2 * outcome.work),
                    ),
                    Claim(
                        f"{text} adds little or no error",
                        data,
                        evidence(outcome, plain),
                        no_worse(outcome, plain),
                    ),
                ]
    header = ["Test", "d2", "Quantisation", "Paper: C1 / E1 / E2 / error"]
    others, fsdd = map(len, sets.values())
    text = _TEXT.format(
        codewords=_CODEWORDS,
        others=others,
        fsdd=fsdd,
        distortions=table(["Distortion", "Paper", *sets], distortions),
        systems=table([*header, "C1", "E1", "E2", "Error", "Gamma", "Beta", "Saving"], systems),
    )
    return Section(text, claims)


def _split():
    training, others = {word: [] for word in DIGIT_WORDS}, []
    for token in material.isolated_tokens():
        word, vectors = token.spoken.word, word_vectors(token.frames)
        if word in training and zlib.crc32(token.recording.speaker.encode()) % 3:
            training[word].append(vectors)
        elif word in training:
            others.append((word, vectors))
    fsdd = [
        (
            entry.text,
            word_vectors(material.trimmed_rows(through_telephone_band(x / np.abs(x).max()))),
        )
        for entry, x in load_set("dev-fsdd")[::2]
    ]
    return training, {"other speakers": others, "dev-fsdd": fsdd}


def _train(training, distortion):
    templates, codebooks = {}, {}
    for word, tokens in training.items():
        templates[word] = cluster_templates(tokens[:_MOST_TOKENS], distortion, word_centroids)
        vectors = np.concatenate(tokens[:_MOST_TOKENS])
        codebooks[word] = binary_split(vectors, _CODEWORDS, distortion, word_centroids).codewords
    return templates, codebooks


def _run(recogniser, tests, thresholds):
    outcome, spoken = Outcome(), [word for word, _ in tests]
    trials = [recogniser.recognise(vectors, thresholds) for _, vectors in tests]
    for word, trial in zip(spoken, trials, strict=True):
        outcome.add(trial.word != word, work=trial.work)
    return outcome, measure(trials, spoken, len(recogniser.words))
