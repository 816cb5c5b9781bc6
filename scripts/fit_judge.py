"""Fit the bundled model of sense, and the judges of readings in the bundled model and its head.

    python -m scripts.fit_judge FOLDER [--rough]

FOLDER keeps what has been done, so that a run can be taken up again. After a change to a measure or
a trial, delete its *.heard files, and after one to the sentences, delete it all. A `--rough` run
has a third of the trials and no large model. It comes first when the measures have changed, since a
full run asks the last judge which trials are easy.
"""

import multiprocessing
import pickle
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.speech_sets import SPEECH_DIR
from engine.decoding.measures.fit import Fit
from engine.decoding.measures.sound import UNCHECKED, Losses
from engine.decoding.measures.talk import Setting, Side, Wording, bounded_sense
from engine.large.head import SUFFIX, bundled_head, save_head
from engine.model import sense
from engine.model.judge import ANSWER, MEASURES, READING, Judge
from engine.model.model_file import BUNDLED_PATH, load_model, save_model
from engine.training.confidence.judges import Stage, fit_reading_judge
from engine.training.confidence.sayings import Sayings
from engine.training.confidence.sense import SenseFitter
from engine.training.corpus.alignment import align_with
from engine.training.corpus.recordings import load_corpus
from engine.training.progress import unreported
from scripts.talk.sentences import FOLDS
from scripts.talk.sources import SOURCES
from scripts.talk.spoken import spoken_sentences
from scripts.talk.texts import examples_of, fitted_sentences, phrases_of
from scripts.talk.trials import heard_from

_WORDING = len(Wording._fields)
_BEST_SENSE = MEASURES[READING] - 1 - 2 * _WORDING + Wording._fields.index("sense")
_TALK = 1 + 2 * _WORDING + 2 * len(Side._fields) + len(Setting._fields)
_OF_PHONES = slice(MEASURES[READING] - _TALK - len(UNCHECKED), MEASURES[READING] - _TALK)
# The first stage has no measures of phones, nor has `speaker=`, so some trials are also shown so.
_ONE_UNCHECKED_IN, _ONE_WHOLE_UNCHECKED_IN = 6, 2
_WEIGHT_OF_A_TEXT, _ONE_UNSEEN_IN = 0.5, 6
_LONGEST_HOLE, _PLAIN_HOLE = len(Fit._fields) + 3 + Losses._fields.index("longest"), 1.5
# Few trials are written down, since that is slow.
_WEIGHT_IF_WRITTEN, _SHARE_OF_A_RIVAL = 3, 0.35


def kept(path, make):
    if not path.exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def held_out_sayings():
    _, held_out = load_corpus(sorted(SPEECH_DIR.glob("train-*.jsonl")), unreported)
    align_with(load_model(), held_out, unreported)
    return Sayings(held_out)


def _job(folder, source, seed, is_rough):
    path = folder / f"{source} {seed}{' rough' * is_rough}.heard"
    sayings = kept(folder / "sayings", held_out_sayings)
    heard = kept(path, lambda: heard_from(source, seed, sayings, folder, not is_rough))
    print(f"{path.name}: {len(heard)} stages", flush=True)
    return heard


def _part_of(source):
    last = source.split()[-1]
    return int(last) if last.isdigit() else 0


def all_heard(folder, is_rough):
    kept(folder / "sayings", held_out_sayings)
    spoken_sentences()
    jobs = [(name, seed) for name, (_, rounds, _) in SOURCES.items() for seed in range(rounds)]
    if is_rough:
        jobs = [(name, seed) for name, seed in jobs if not seed and _part_of(name) % 3 == 0]
    with multiprocessing.get_context("fork").Pool() as pool:
        found = pool.starmap(_job, [(folder, *job, is_rough) for job in jobs], chunksize=1)
    return [heard for part in found for heard in part]


def with_sense(all_stages, phrases, examples):
    """The judge must meet the sense as it is on new sentences, so each trial gets that of a fit
    without it. Callers' sentences are mostly like some pattern, and at times like none, so for
    some of the trials that fit also lacks their whole pattern."""
    weights, parts = [_WEIGHT_OF_A_TEXT] * len(examples), range(FOLDS - 1)
    left_out_of = [(fold, fold) for _, fold in examples]
    examples, part_of = [example for example, _ in examples], []
    turn = 0
    for heard in all_stages:
        turn += not (heard.is_mixed or heard.contexts[0])  # a turn's stages follow its first
        part_of.append(heard.fold if turn % _ONE_UNSEEN_IN == 0 else (heard.fold + 1) % len(parts))
        pairs = zip(heard.contexts, heard.labels, strict=True)
        own = {str(c[-1]): (c[-1], label) for c, label in pairs if c and label is not None}
        examples += own.values()
        weights += [1.0] * len(own)
        left_out_of += [(heard.fold, part_of[-1])] * len(own)
    fitter, is_rough = SenseFitter(phrases, examples), np.array([c.is_rough for c, _ in examples])

    def fitted(counted):
        rough = fitter.fitted(counted.tolist()).weights
        return replace(fitter.fitted((counted * ~is_rough).tolist()), rough_weights=rough)

    for part in parts:
        others = fitted(weights * (np.array(left_out_of) != part).all(axis=1))
        for heard in (heard for heard, own in zip(all_stages, part_of, strict=True) if own == part):
            for line, contexts in zip(heard.measures, heard.contexts, strict=True):
                senses = [bounded_sense(others.log_odds(context)) for context in contexts]
                best, earlier, *_ = *senses[::-1], 0.0, 0.0
                line[[_BEST_SENSE, _BEST_SENSE + _WORDING, -1]] = (
                    best,
                    earlier,
                    best * (len(senses) > 1),
                )
    return fitted(np.array(weights))


def _blamed(right):
    """The judge cannot share a reading's chance out among its values. So where the right one is a
    mere rival, all that it can do is to doubt the reading, and that must count as right too."""
    return np.append(max(right[0], right[1:].max() < _SHARE_OF_A_RIVAL), right[1:])


def fitted_judges(all_stages):
    """For the network's distances and the mixed ones. One fit serves both, and is told which."""
    stages = []
    for number, heard in enumerate(all_stages):
        if heard.source == "holes" and heard.measures[0, _LONGEST_HOLE] < _PLAIN_HOLE:
            continue  # one that no measure shows would only teach doubt of every string
        measures = np.pad(heard.measures, ((0, 0), (0, 1)), constant_values=heard.is_mixed)
        is_written = heard.is_mixed and heard.contexts[0][1:]
        weight = SOURCES[heard.source][2] * (_WEIGHT_IF_WRITTEN if is_written else 1)
        stages.append(Stage(measures, _blamed(heard.right), weight))
        if number % (_ONE_UNCHECKED_IN if heard.contexts[0] else _ONE_WHOLE_UNCHECKED_IN) == 0:
            stages.append(stages[-1]._replace(measures=measures.copy()))
            stages[-1].measures[:, _OF_PHONES] = 0
        # Where all are wrong, the nearest should lead, and not one that takes its ends for talk.
        if len(set(heard.errors)) > 1 and min(heard.errors):
            nearest = np.equal(heard.errors, min(heard.errors))
            stages.append(Stage(measures, np.append(0.0, nearest), weight, is_a_ranking=True))
    judge = fit_reading_judge(stages)
    hidden, flag = (
        judge.hidden[:, :-1],
        judge.hidden[:, -1:] * (np.arange(1 + MEASURES[READING]) == 0),
    )
    return Judge(hidden, judge.output), Judge((hidden + flag).round(6), judge.output)


def save_judges(quick, mixed):
    def judged(owner, judge):
        others = {name: own for name, own in owner.judges.items() if name != ANSWER}
        return replace(owner, judges={**others, READING: judge})

    save_model(judged(load_model(), quick), BUNDLED_PATH)
    save_head(judged(bundled_head(), mixed), BUNDLED_PATH.with_suffix(SUFFIX))


def main(folder, is_rough):
    folder.mkdir(parents=True, exist_ok=True)
    if load_model().judges[READING].measures != MEASURES[READING]:
        blank = Judge(np.zeros((1, 1 + MEASURES[READING])), np.zeros(2))
        save_judges(blank, blank)
        sys.exit("the measures have changed, so the judges are now blank: go on with --rough")
    sentences = kept(folder / "sentences", fitted_sentences)
    phrases, examples = (
        phrases_of(sentences),
        kept(folder / "examples", lambda: examples_of(sentences)),
    )
    if not sense.BUNDLED_PATH.exists() or sense.bundled_sense().phrases != phrases:
        first = SenseFitter(phrases, [e for e, _ in examples]).fitted([1.0] * len(examples))
        sense.save_sense(first, sense.BUNDLED_PATH)
        sense.bundled_sense.cache_clear()
    heard = all_heard(folder, is_rough)
    sense.save_sense(with_sense(heard, phrases, examples), sense.BUNDLED_PATH)
    quick, mixed = fitted_judges(heard)
    save_judges(quick, quick if is_rough else mixed)


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--rough" in sys.argv[2:])
