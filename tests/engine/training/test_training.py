import itertools
import json
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Recognizer
from engine.errors import ModelError
from engine.grammar.grammar import DIGIT_WORDS
from engine.large.catalogue import DEFAULT_WHISPER, WHISPERS
from engine.large.head import bundled_head
from engine.model.calibration import Calibration
from engine.model.inventory import Inventory
from engine.model.model_file import save_model
from engine.training.confidence.calibration import Trial, fit_calibration
from engine.training.corpus.alignment import TextPath
from engine.training.corpus.recordings import Recording, SpokenWord
from engine.training.examples.grafts import graft_words
from engine.training.examples.syllabus import Syllabus
from engine.training.learning.sequence_loss import (
    LEAK,
    SKIP,
    phone_loop,
    sequence_gradient,
    word_loop,
)
from engine.training.progress import Steps, unreported
from tests.support.needs import need
from tests.support.servers import COMMAND, ROOT, environment
from tests.support.sounds import SAMPLE_VALUE, encode, join, quiet, sample, say


@given(st.integers(0, 999), st.integers(1, 9))
def test_alignment_finds_the_cheapest_path_through_the_text(seed, rows):
    distances = np.random.default_rng(seed).random((rows, 7)).astype(np.float32)
    steps = {("A",): [1, 2], ("B",): [3, 4], ("C",): [5, 6]}
    recording = Recording(np.zeros(0, np.int16), ["x", "y"], [(("A",), ("B",)), (("C",),)], 0)
    totals = []
    for first, *pauses in itertools.product(([1, 2], [3, 4]), *[([], [0])] * 3):
        path = [*pauses[0], *first, *pauses[1], 5, 6, *pauses[2]]
        for cuts in itertools.combinations(range(1, rows), len(path) - 1):
            totals.append(
                distances[np.arange(rows), np.repeat(path, np.diff([0, *cuts, rows]))].sum()
            )
    found = TextPath(recording, steps.get, 0).align(distances)
    if totals:
        assert distances[np.arange(rows), found].sum() == pytest.approx(min(totals), abs=1e-5)
        assert [word.word for word in recording.spoken] == ["x", "y"]
    else:
        assert found is None


def test_the_sequence_gradient_is_the_difference_of_two_sums_over_all_paths():
    loop = word_loop(Inventory({"a": [2, 3], "b": [4, 5]}, {}, 6, 6))
    likelihoods, rows = np.exp(np.random.default_rng(0).normal(size=(5, 6))), range(5)
    moves = np.zeros((6, 6))
    moves[2, 3] = moves[4, 5] = 1
    moves[np.ix_([0, 1, 3, 5], [0, 1, 2, 4])] = [1, 0.01, 0.01, 0.01]
    np.fill_diagonal(moves, 1)
    free = np.zeros((5, 6))
    for path in itertools.product(range(6), repeat=5):
        free[rows, path] += (moves + LEAK)[path[:-1], path[1:]].prod() * likelihoods[
            rows, path
        ].prod()

    # A silence may be left out freely and a step at a price. Each stays within two rows of its own.
    chain, labelled = np.array([2, 3, 0, 4, 5]), np.zeros((5, 6))
    prices = np.array([SKIP, SKIP, 1, SKIP, SKIP])
    for links in itertools.combinations_with_replacement(rows, 5):
        if all(abs(link - row) <= 2 for row, link in enumerate(links)):
            skipped = [link for link in range(1, links[-1]) if link not in links]
            path = chain[list(links)]
            labelled[rows, path] += prices[skipped].prod() * likelihoods[rows, path].prod()
    expected = (free / free.sum(axis=1)[:, None]) - labelled / labelled.sum(axis=1)[:, None]
    found = sequence_gradient([likelihoods], [chain.repeat(4)], loop)
    np.testing.assert_allclose(found[0], expected, atol=1e-4)
    assert not sequence_gradient([likelihoods], [[-1] * 20], loop).any()


def test_the_phone_loop_lets_any_word_follow_any_other():
    spoken = [("N", "OW"), ("G", "OW"), ("AA", "N")]
    inventory = Inventory.for_corpus(spoken)
    first_move, targets, _ = phone_loop(inventory, spoken)
    for one, other in itertools.product(spoken, repeat=2):
        steps = inventory.phone_steps(one) + inventory.phone_steps(other)
        for step, following in itertools.pairwise(np.array(steps) - inventory.word_head_size):
            assert following in targets[first_move[step] : first_move[step + 1]]


def test_a_nine_is_grafted_from_nice_and_mine():
    pcm = np.repeat([1000, -1000], 160 * 20).astype(np.int16)
    edges = np.array([0, 2, 4, 8, 12, 14, 16], np.int32)
    spoken = [
        SpokenWord("nice", ("N", "AY", "S"), edges),
        SpokenWord("mine", ("M", "AY", "N"), edges + 20),
    ]
    (nine,) = graft_words([Recording(pcm, ["nice", "mine"], [], 0, "ann", spoken)])
    assert (nine.words, nine.spoken[0].half_rows.tolist()) == (["nine"], edges.tolist())
    assert np.sign(nine.pcm[[0, 7 * 160, 8 * 160, -1]]).tolist() == [1, 1, -1, -1]


def test_calibration_recovers_the_model_that_made_the_trials():
    chance, truth, trials = np.random.default_rng(0), Calibration(10.0, 3.0, (-2.0, 0.0)), []
    for _ in range(4000):
        fit, scores = chance.uniform(0, 3, 2), [0, chance.uniform(0, 30)]
        outcome = np.searchsorted(
            np.cumsum(truth.shares_of(truth.in_grammar(fit), scores)), chance.random()
        )
        trials.append(Trial(fit, scores, outcome if outcome < 2 else None))
    start = Calibration(3.0, 0.0, (0.0, 0.0))
    fitted = fit_calibration(trials, start)
    assert [fitted.bias, *fitted.weights] == pytest.approx([3, -2, 0], abs=0.3)
    assert fitted.temperature == pytest.approx(10, rel=0.2)
    assert fit_calibration(trials[:20], start) == start


@pytest.fixture
def manifest(tmp_path):
    need(find_spec("torch"), "needs the train extra")
    chance, lines = np.random.default_rng(0), []
    for number in range(40):
        digits = "".join(chance.choice(list(SAMPLE_VALUE), chance.integers(1, 5)))
        (tmp_path / f"{number}.wav").write_bytes(encode(join(quiet(0.2), say(digits), quiet(0.3))))
        text = " ".join(DIGIT_WORDS[int(digit)] for digit in digits)
        lines.append(json.dumps({"audio_filepath": f"{number}.wav", "text": text}))
    (tmp_path / "calls.jsonl").write_text("\n".join(lines))
    return tmp_path / "calls.jsonl"


def test_training_from_nothing_learns_and_resumes(manifest, tmp_path, monkeypatch):
    """The clock ticks once for each step, so the outcome is the same on any machine."""
    from engine.training.learning import network_trainer, trainer
    from engine.training.recipe import train_model

    monkeypatch.setattr(trainer, "monotonic", itertools.count(step=2).__next__)
    monkeypatch.setattr(network_trainer, "_BATCH_EXAMPLES", 8)
    checkpoint, shares = tmp_path / "checkpoint", []

    def interrupt(stage, done):
        if stage == "training" and done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train_model([manifest], 8, checkpoint, interrupt)
    model = train_model([manifest], 8, checkpoint, lambda *at: shares.append(at))
    assert min(done for stage, done in shares if stage == "training") > 0.2
    assert Recognizer(model).recognize(sample(), length=7).candidates[0].value == SAMPLE_VALUE


def test_a_run_counted_in_steps_gives_one_model_however_it_is_interrupted(
    manifest, tmp_path, monkeypatch
):
    from engine.training.learning import network_trainer, trainer
    from engine.training.recipe import train_model

    monkeypatch.setattr(network_trainer, "_BATCH_EXAMPLES", 4)
    monkeypatch.setattr(trainer, "_WARM_UP_STEPS", 1)  # so that it aligns again
    monkeypatch.setattr(trainer, "_CHECKPOINT_SECONDS", 0)

    def interrupt(stage, done):
        if stage == "training" and done > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train_model([manifest], Steps(10), tmp_path / "broken", interrupt)
    assert sys.float_info.min / 2 > 0, "the caller's thread still rounds the tiniest floats to zero"
    resumed = train_model([manifest], Steps(10), tmp_path / "broken", unreported)
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    whole = train_model([manifest], Steps(10), tmp_path / "whole", unreported)
    assert resumed.identity == whole.identity

    manifest.write_text("\n".join(manifest.read_text().splitlines()[5:]))
    with pytest.raises(ModelError, match="not a checkpoint of this training"):
        train_model([manifest], Steps(10), tmp_path / "whole", unreported)


def test_a_judge_learns_what_no_weighted_sum_could():
    need(find_spec("torch"), "needs the train extra")
    from engine.training.confidence.judges import fit_judge

    def truth(flaw, blur):
        return 1 / (1 + np.exp(3 * abs(flaw - blur) - 3))

    chance = np.random.default_rng(0)
    trials = [
        Trial((), [0.0], 0 if chance.random() < truth(*measures) else None, measures)
        for measures in chance.uniform(0, 3, (5000, 2))
    ]
    judge = fit_judge({"digits": trials}, {"digits": Calibration()})
    for measures in itertools.product((0.3, 1.5, 2.7), repeat=2):
        assert judge.chance(measures) == pytest.approx(truth(*measures), abs=0.12)
    assert fit_judge({"digits": trials[:100]}, {"digits": Calibration()}) is None


def test_the_judge_of_words_learns_which_words_were_never_said():
    need(find_spec("torch"), "needs the train extra")
    from engine.training.confidence.judges import fit_word_judge
    from engine.training.confidence.word_trials import WordTrial

    chance, trials = np.random.default_rng(0), []
    for faintness in chance.uniform(0, 2, 2000):
        # The two strings differ by one word, which is real unless it is faint.
        trials.append(WordTrial([0.0, 3.0], [2, 1], np.c_[[0, faintness, 0]], int(faintness > 1)))
    loud, faint = fit_word_judge(trials).outputs(np.c_[[0.5, 1.5]])
    assert loud < 3 - 9 < 3 + 9 < faint
    assert fit_word_judge(trials[:100]) is None


@pytest.mark.parametrize("options", ["--minutes 0.03", "--further --steps 2", "--finish --steps 2"])
def test_going_on_from_a_model_by_the_command(manifest, tmp_path, model, options):
    out = tmp_path / "adapted.model"
    command = [*COMMAND, "train", manifest, "--from", "bundled", *options.split(), "--out", out]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    adapted = Recognizer(out)
    assert adapted.model.identity != model.identity
    assert adapted.recognize(sample()).candidates[0].value == SAMPLE_VALUE
    assert [path.name for path in tmp_path.glob("adapted*")] == ["adapted.model"]


def test_a_head_is_the_same_however_it_is_interrupted_and_is_found_beside_its_model(
    manifest, tmp_path, model, large_model_dir, monkeypatch
):
    from engine.training.learning import head_trainer, trainer
    from engine.training.recipe import train_head

    monkeypatch.setattr(head_trainer, "_PART_ROWS", 60)
    monkeypatch.setattr(trainer, "_CHECKPOINT_SECONDS", 0)
    whisper = WHISPERS[DEFAULT_WHISPER]
    job = model, whisper, whisper.folder(large_model_dir), [manifest], Steps(4)

    def interrupt(stage, done):
        if stage == "training" and done > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train_head(*job, tmp_path / "broken", interrupt)
    resumed, whole = (train_head(*job, tmp_path / n, unreported) for n in ("broken", "whole"))
    assert all(np.array_equal(whole.arrays[name], a) for name, a in resumed.arrays.items())
    assert whole.arrays["layers.0.attend.up.weight"].any()

    save_model(model, tmp_path / "mine.model")
    command = [*COMMAND, "train", manifest, "--from", tmp_path / "mine.model", "--head"]
    command += ["--steps", "1", "--out", tmp_path / "mine.head"]
    settings = environment(large_model_dir=large_model_dir)
    subprocess.run(command, cwd=ROOT, env=settings, check=True, capture_output=True)
    mine = Recognizer(tmp_path / "mine.model", large_model_dir=large_model_dir)
    assert mine.large_model.require().head is not bundled_head()
    assert mine.recognize(sample(), effort="careful").effort == "careful"


def test_a_taught_round_is_pulled_by_its_teacher(
    manifest, tmp_path, model, with_large, monkeypatch
):
    from engine.training.learning import network_trainer
    from engine.training.recipe import train_further

    monkeypatch.setattr(network_trainer, "_BATCH_EXAMPLES", 4)
    alone, taught = (
        train_further(
            model, [manifest], Steps(2), tmp_path / n, unreported, Syllabus.CALLS, teacher
        )
        for n, teacher in (("alone", None), ("taught", with_large.large_model.require()))
    )
    assert len({model.identity, alone.identity, taught.identity}) == 3
    assert Recognizer(taught).recognize(sample()).candidates[0].value == SAMPLE_VALUE


def test_trials_for_the_confidence_come_from_every_kind(model, speech, monkeypatch, tmp_path):
    from engine.training.confidence import trials
    from engine.training.confidence.sayings import Sayings
    from engine.training.confidence.word_trials import word_trials
    from engine.training.corpus.alignment import align_with
    from engine.training.corpus.recordings import load_corpus

    monkeypatch.setattr(trials, "_DIRECTORY_NAMES", 100)
    lines = [
        line.replace('"audio/', f'"{speech}/audio/')
        for name, count in (("an4", 60), ("librispeech", 40), ("noise", 3))
        for line in (speech / f"train-{name}.jsonl").read_text().splitlines()[:count]
    ]
    (tmp_path / "few.jsonl").write_text("\n".join(lines))
    recordings = [r for part in load_corpus([tmp_path / "few.jsonl"], unreported) for r in part]
    align_with(model, recordings, unreported)
    makers = trials.trials_by_kind(model, Sayings(recordings))
    assert set(makers) == set(model.calibrations)
    for kind, of_kind in makers.items():
        made = list(itertools.islice(filter(None, of_kind), 40))
        assert {trial.right is None for trial in made} == {True, False}, kind
    unjudged = replace(model, judges={})
    made = list(itertools.islice(filter(None, word_trials(unjudged, Sayings(recordings))), 100))
    assert {trial.right == 0 for trial in made} == {True, False}
    assert all(len(trial.measures) == sum(trial.lengths) for trial in made)
