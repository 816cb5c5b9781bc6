"""The VQ paper's recogniser, clustering and subword references, on made-up vowels."""

import numpy as np
import pytest

from engine.errors import GrammarError
from engine.frontend.lpc import Frames, analyse
from engine.model.codebooks import binary_split
from engine.model.metrics.itakura import (
    itakura_distances,
    lpc_centroids,
    normalised_autocorrelation,
)
from engine.papers.likelihood_ratio import LR, LRDO, LRSO, word_centroids, word_vectors
from engine.papers.subword_references import join_tokens, log_area_ratios, word_references
from engine.papers.vq_recogniser import Quantisation, Trial, VqRecogniser, measure
from engine.search.isolated import warp_vectors
from engine.search.vq_preprocessor import PAN_1985
from engine.training.itakura.template_clusters import cluster_templates

PEAK_HZ = {"a": 500, "e": 1300, "i": 2100, "o": 2900}


def sound(vowel, rows=6, seed=0):
    noise = np.fft.rfft(np.random.default_rng(seed).normal(size=80 * (rows + 4)))
    peak = 1 / (1 + ((np.linspace(0, 4000, len(noise)) - PEAK_HZ[vowel]) / 200) ** 2)
    return analyse(np.fft.irfft(0.1 * noise * (peak + 0.02)).astype(np.float32))[2 : rows + 2]


def word(vowels, seed):
    rows = np.random.default_rng(seed).integers(6, 9, len(vowels))
    return Frames.join([sound(v, n, seed) for v, n in zip(vowels, rows, strict=True)])


def test_the_likelihood_ratio_is_the_quadratic_form_less_one_and_clipped():
    frames = Frames.join([sound("a", 3), sound("i", 1)])
    lags = np.abs(np.subtract.outer(range(15), range(15)))
    expected = [
        [a @ lagged[lags] @ a / residual - 1 for a in frames.predictor.astype(float)]
        for lagged, residual in zip(frames.autocorrelation, frames.residual, strict=True)
    ]
    assert np.max(expected) > 2.5
    vectors = word_vectors(frames)
    assert LR(vectors, vectors) == pytest.approx(np.minimum(expected, 2.5), abs=0.01)


def test_the_energy_terms_follow_figure_4():
    references = np.repeat(word_vectors(sound("a", 1)), 5, axis=0)
    references[:, -1] = 0, -6, -7, -21, -40
    assert LRSO(references[:1], references)[0] == pytest.approx([0, 0, 0.1, 1.5, 2], abs=0.01)
    assert LRDO(references[:1], references)[0] == pytest.approx([0, 0, 0.7, 2, 2], abs=0.01)


def recogniser(quantisation):
    tokens = {w: [word_vectors(word(w, seed)) for seed in range(3)] for w in ("ae", "ea", "io")}
    codebooks = {
        w: binary_split(np.concatenate(own), 8, LRSO, word_centroids).codewords
        for w, own in tokens.items()
    }
    return VqRecogniser(tokens, codebooks, LRSO, quantisation)


@pytest.mark.parametrize("quantisation", Quantisation)
def test_codebooks_decide_alone_unless_only_the_order_of_sounds_differs(quantisation):
    system = recogniser(quantisation)
    for spoken, passed in (("io", ["io"]), ("ae", ["ae", "ea"]), ("ea", ["ae", "ea"])):
        trial = system.recognise(word_vectors(word(spoken, 7)), PAN_1985)
        assert (trial.word, sorted(trial.passed), trial.final) == (spoken, passed, spoken == "io")


def test_the_preprocessor_and_quantisation_each_save_work():
    vectors = word_vectors(word("io", 7))
    plain, screened = (
        recogniser(Quantisation.NONE).recognise(vectors, t) for t in (None, PAN_1985)
    )
    quantised = recogniser(Quantisation.OWN).recognise(vectors, None)
    assert screened.work == len(vectors) * 3 * 8
    assert screened.work < quantised.work < plain.work


def test_the_papers_measures():
    trials = [Trial("a", ["a"], True, 0)] * 4 + [Trial("b", ["b"], True, 0)]
    trials += [Trial("b", ["b", "c"], False, 0), Trial("b", list("abcd"), False, 0)]
    trials += [Trial("a", ["a", "b", "c"], False, 0)] * 3
    measures = measure(trials, "a" * 10, 10)
    assert measures == pytest.approx((0.4, 0.1, 0.1, 0.3, 0.1, 0.3))
    assert (measures.gamma, measures.error) == pytest.approx((0.5, 0.3))


def test_clustering_gives_each_way_of_saying_a_word_a_template_nearer_than_its_tokens():
    ways = ("ae", "oi", "ia")
    tokens = [normalised_autocorrelation(word(way, seed)) for way in ways for seed in range(6)]
    templates = cluster_templates(tokens, itakura_distances, lpc_centroids, 3)
    nearest = set()
    for way in ways:
        test = normalised_autocorrelation(word(way, 9))
        means = warp_vectors(test, templates, itakura_distances).means
        assert means.min() < warp_vectors(test, tokens, itakura_distances).means.min()
        nearest.add(means.argmin())
    assert len(nearest) == 3
    assert len(cluster_templates(tokens[:2], itakura_distances, lpc_centroids)) == 2


def test_log_area_ratios_of_a_first_order_process():
    frames = Frames.from_autocorrelation(0.5 ** np.arange(15)[None])
    assert log_area_ratios(frames)[0] == pytest.approx([np.log(3)] + [0] * 13, abs=1e-4)


def test_a_join_becomes_a_line_and_the_rest_is_untouched():
    tokens = [sound("a"), sound("i")]
    raw, smooth = Frames.join(tokens), join_tokens(tokens)
    before, after = log_area_ratios(raw), log_area_ratios(smooth)
    away = [*range(4), *range(8, 12)]
    assert after[away] == pytest.approx(before[away], abs=0.01)
    slope, level = np.polyfit(range(4), before[4:8], 1)
    assert after[4:8] == pytest.approx(level + np.outer(range(4), slope), abs=0.01)
    assert smooth.energy_db == pytest.approx(raw.energy_db)


def test_words_that_were_never_recorded_are_recognised_from_a_lexicon():
    tokens = {vowel: sound(vowel, 7) for vowel in PEAK_HZ}
    references = word_references({"one": ["aei", "aoi"], "two": ["iea"]}, tokens)
    templates = [normalised_autocorrelation(r) for own in references.values() for r in own]
    for number, spoken in enumerate(("aei", "aoi", "iea")):
        test = normalised_autocorrelation(word(spoken, 3))
        assert warp_vectors(test, templates, itakura_distances).means.argmin() == number
    with pytest.raises(GrammarError, match="tokens for u"):
        word_references({"three": ["au"]}, tokens)
