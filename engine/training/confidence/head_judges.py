"""Fitting a head's judges, to the distances as they are once its own are mixed in."""

from dataclasses import dataclass, fields, replace

from engine.basics.arrays import Floats
from engine.frontend.rows import Rows
from engine.large.head import Head, bundled_head
from engine.large.large_model import LargeModel
from engine.model.calibration import ENROLLED_WORD
from engine.model.judge import CHECKED_WORD, KINDS, READING, WORD, Judge
from engine.model.model import Model
from engine.training.confidence.calibration import Trial, fit_calibration
from engine.training.confidence.enrolled_trials import lone_word_trials
from engine.training.confidence.judges import fit_judge, rescaled
from engine.training.confidence.sayings import Sayings
from engine.training.confidence.trials import trials_by_kind
from engine.training.progress import Report, in_parallel

_MOST_TRIALS = 2400  # of a kind. Each costs six times what one of the network's does


@dataclass(frozen=True, eq=False)
class _Mixing(Model):
    large: LargeModel | None = None

    def analyse(self, samples: Floats) -> Rows:
        assert self.large is not None
        return self.large.mixed(super().analyse(samples))


def first_judges(model: Model) -> dict[str, Judge]:
    """A head makes too few errors to fit a judge of words to. It takes the model's, with half the
    say, since mixed distances need less correcting."""
    judge = model.judges.get(WORD)
    halved = {WORD: Judge(judge.hidden, judge.output / 2)} if judge else {}
    return {**halved, READING: bundled_head().judges[READING]}


def head_trials(large: LargeModel, sayings: Sayings, report: Report) -> dict[str, list[Trial]]:
    """By kind, from speakers whom neither the network nor the head has heard."""
    own = {field.name: getattr(large.judging, field.name) for field in fields(Model)}
    of_answers = trials_by_kind(_Mixing(**own, large=large), sayings, _MOST_TRIALS)
    makers = {kind: of_answers[kind] for kind in reversed(KINDS)}  # the longest goes first
    makers[CHECKED_WORD] = lone_word_trials(large.model, sayings.seeded(len(KINDS)), large)
    made = in_parallel(
        lambda trials: list(filter(None, trials)),
        list(makers.values()),
        "fitting the confidence",
        report,
    )
    return dict(zip(makers, made, strict=True))


def with_judges(head: Head, model: Model, trials: dict[str, list[Trial]]) -> Head:
    """Whatever has too few trials is left to the model's own judges."""
    calibrations = {kind: fit_calibration(trials[kind], model.calibration(kind)) for kind in KINDS}
    judges = {
        READING: rescaled(head.judges[READING], trials, calibrations),
        CHECKED_WORD: fit_judge(
            {CHECKED_WORD: trials[CHECKED_WORD]}, {CHECKED_WORD: model.calibration(ENROLLED_WORD)}
        ),
    }
    fitted = {name: judge for name, judge in judges.items() if judge}
    return replace(head, calibrations=calibrations, judges={**head.judges, **fitted})
