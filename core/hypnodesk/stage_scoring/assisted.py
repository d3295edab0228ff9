"""The default method: a corrected prior, a model of the night and the rules vote, in sequence."""

import numpy as np

from hypnodesk.basics.arrays import Floats, Mask
from hypnodesk.basics.search import DifferentialEvolution
from hypnodesk.stage_scoring.decision import Decision, Task, log_normalised, normalised, rule_scores
from hypnodesk.stage_scoring.night_features import standardise
from hypnodesk.stage_scoring.night_model import night_model_scores
from hypnodesk.stage_scoring.prior_correction import correct_prior
from hypnodesk.stage_scoring.ranks import RankedNight
from hypnodesk.stage_scoring.sequence import neighbour_scores
from hypnodesk.stage_scoring.threshold_fit import Examples, fit_rules
from hypnodesk.terms.stages import STAGES, from_columns

_PRIOR_FLOOR = 2e-4
_DENIAL = 0.01
_BLIND_FLOOR = 0.2
_PRIOR_TRUST = 0.85
_CORRECTED_WEIGHT = 0.5
_NIGHT_WEIGHT = 0.27
_RULES_WEIGHT = 0.05
# The voters read the same signal, so their product is too sure until it is tempered, the more so
# while few labels have checked it.
_LABELLED_SHARES = (0.0, 0.04, 0.15)
_TEMPERS = (0.42, 0.6, 0.68)
_LABEL_WEIGHT = 8
_SOFTENING = 0.6
_FREEDOM_WITHOUT_PRIOR = 4
_RULE_SAMPLE_EPOCHS = 160
_SEARCH = DifferentialEvolution(generations=40)


def decide_assisted(task: Task) -> Decision:
    evidence, examples = task.evidence, task.examples
    informative = evidence.scorable.copy()
    informative[list(task.labels)] = False
    informative[examples.epochs] = True
    heard = informative[:, None]
    features = standardise(evidence.features, evidence.scorable)
    log_prior = _log_prior(task)
    freedom = _FREEDOM_WITHOUT_PRIOR if evidence.prior is None else 1
    correction = correct_prior(log_prior, features, examples, freedom=freedom)

    corrected = log_prior + correction.general + correction.drift
    first_pass = heard * corrected * (_CORRECTED_WEIGHT + _NIGHT_WEIGHT / 2)
    belief = first_pass + neighbour_scores(first_pass, examples)
    weights = heard * normalised(belief * _SOFTENING)
    weights[examples.epochs] = _LABEL_WEIGHT * examples.weights
    rules = fit_rules(
        RankedNight(evidence.parameters, evidence.epoch_count),
        _rule_examples(normalised(belief), examples, informative, task.random),
        task.thresholds,
        _SEARCH,
        task.random,
        progress=task.progress,
    )
    votes = {
        "prior": _CORRECTED_WEIGHT * log_prior,
        "labels": _CORRECTED_WEIGHT * (correction.general + correction.drift),
        "night": _NIGHT_WEIGHT * night_model_scores(features, weights),
        "rules": _RULES_WEIGHT * rule_scores(rules.margins),
    }
    alone = heard * np.sum(list(votes.values()), axis=0)
    votes["neighbours"] = neighbour_scores(alone, examples)
    # The drift around a labelled epoch is mostly that label's own echo.
    unswayed = alone - heard * _CORRECTED_WEIGHT * correction.drift
    second_opinion = normalised(unswayed + neighbour_scores(unswayed, examples))
    temper = np.interp(len(examples.epochs) / evidence.epoch_count, _LABELLED_SHARES, _TEMPERS)
    votes = {name: temper * scores for name, scores in votes.items()}
    total = np.sum(list(votes.values()), axis=0)
    fixed = task.fixed
    stages = tuple(
        fixed.get(i, stage) for i, stage in enumerate(from_columns(total.argmax(axis=1)))
    )
    return Decision(stages, normalised(total), second_opinion, rules, votes)


def _log_prior(task: Task) -> Floats:
    """Centred log odds. Without a prior, the rules at their default thresholds stand in."""
    evidence = task.evidence
    if evidence.prior is not None:
        # Where labels keep naming a stage that the prior all but rules out, its "no" counts less.
        examples = task.examples
        denied = (examples.weights * (evidence.prior[examples.epochs] < _DENIAL)).sum(axis=0)
        blindness = (denied / (examples.weights.sum(axis=0) + 1)) ** 3
        scores = _PRIOR_TRUST * np.log(evidence.prior + _PRIOR_FLOOR + _BLIND_FLOOR * blindness)
    else:
        night = RankedNight(evidence.parameters, evidence.epoch_count)
        nothing = Examples(np.zeros(0, np.int64), np.zeros((0, len(STAGES))))
        defaults = fit_rules(night, nothing, task.thresholds, _SEARCH, task.random)
        scores = log_normalised(0.25 * rule_scores(defaults.margins))
    return np.asarray(scores - scores.mean(axis=1, keepdims=True))


def _rule_examples(
    probabilities: Floats, labelled: Examples, informative: Mask, random: np.random.Generator
) -> Examples:
    """Labels chosen for being hard are a poor sample, so other epochs join them as believed."""
    others = np.setdiff1d(np.flatnonzero(informative), labelled.epochs)
    sample = random.permutation(others)[:_RULE_SAMPLE_EPOCHS]
    return Examples(
        np.concatenate([labelled.epochs, sample]),
        np.vstack([labelled.weights, probabilities[sample]]),
    )
