"""The search among all forms. It adds one part at a time to the best so far, for as long as unseen tests gain by it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regression.arrays import Floats
from regression.suggesting.additions import with_one_more_part
from regression.suggesting.choosing import beats, cov_of, error_of_cov, front_of, plainest
from regression.suggesting.dimensions import Dimensions
from regression.suggesting.forms import Factor, Form, Observations, Place, Shape
from regression.suggesting.rounding import COST_OF_FREE, as_fraction, cost_of
from regression.suggesting.search import PowerLaw, search
from regression.suggesting.simplifying import pruned, rounded, shortened
from regression.suggesting.solving import FINE, fitted, is_determined, is_sound, unseen_by_one_step

MOST_ADDITIONS = 3
MOST_ROWS = 2000  # a larger table is searched on a sample of this size
_PRUNED = 8  # of the trials with one more part, the best are pruned,
_FINISHED = 4  # of those the best are shortened and rounded,
_EXTENDED = 2  # and of those the best get a further part
_PRICE = 2.0  # of a coefficient, in variances, on top of what cross-validation charges
_EXACT = 1e-6  # a CoV that leaves nothing to explain
# Of two factors that do equally well, the one without an exponent to choose is the plainer.
_COST_OF_SHAPE = {Shape.POWER: 0.0, Shape.SIZE_EFFECT: 0.0, Shape.GROWTH: 0.0, Shape.CAP: 0.1, Shape.DECAY: 0.1}


@dataclass(frozen=True, eq=False)
class Law:
    """A fitted form, and how it predicts."""

    form: Form
    unseen: Floats  # ln(test/calc) of each row, from the folds that did not hold it
    unrounded: "Law | None" = None

    @property
    def terms(self) -> int:
        return len(self.form.factors) + self.form.additions

    @cached_property
    def complexity(self) -> float:
        exponents = self.form.exponents.values()
        awkward = sum(cost_of(as_fraction(each)) if self.form.held else COST_OF_FREE for each in exponents)
        return self.terms + awkward + sum(_COST_OF_SHAPE[factor.shape] for factor in self.form.knees)

    @cached_property
    def cov(self) -> float:
        return cov_of(self.unseen)


@dataclass(frozen=True, eq=False)
class Found:
    simpler: list[Law]
    chosen: Law
    others: list[Law]  # more accurate, or the chosen one unrounded; simplest first
    power_law: Law  # the one to recommend, were there no other forms


def search_power_laws(data: Observations) -> Found:
    front, chosen = search(data.positive_logs, data.y, data.folds)
    laws = [_as_law(law, data) for law in front]
    return Found(laws[:chosen], laws[chosen], laws[chosen + 1 :], laws[chosen])


def _as_law(law: PowerLaw, data: Observations) -> Law:
    pairs = zip(data.positive_columns, law.exponents.tolist(), strict=True)
    exponents = {Factor(Shape.POWER, column): value for column, value in pairs if value}
    at_centre = law.log_multiplier + float(law.exponents @ data.centres[data.positive_columns])
    return Law(Form({Place.FIRST: at_centre}, {}, exponents, held=law.fractions is not None), law.unseen)


def search_all_forms(data: Observations, dimensions: Dimensions, seed: int) -> Found:
    """The laws are fitted to all the rows. On a large table, `unseen` is of the sample that was searched."""
    sample = _sample(data, seed)
    plain = search_power_laws(sample)
    start = _judged(pruned(Form({Place.FIRST: float(sample.y.mean())}), sample), sample)
    power_laws = [*plain.simpler, plain.chosen, *plain.others]
    consistent = [law for law in _finished([start], sample, dimensions) if all(dimensions.of_terms(law.form))]
    chosen = _consistent_instead(plain.chosen, [*power_laws, *consistent], dimensions)
    every, rival = [*power_laws, *consistent], start
    for level in _levels(start, sample):
        laws = list(_finished(level, sample, dimensions))
        every += laws
        if better := [law for law in laws if law.cov < chosen.cov and _beats(law, rival, sample)]:
            chosen = _consistent_instead(plainest(front_of(better), len(sample)), better, dimensions)
            rival = min((law.unrounded or law for law in better), key=lambda law: law.cov)
    return _listed(every, chosen, plain.chosen, data)


def _sample(data: Observations, seed: int) -> Observations:
    if len(data) <= MOST_ROWS:
        return data
    return data.rows(np.random.default_rng(seed).choice(len(data), MOST_ROWS, replace=False))


def _judged(form: Form, data: Observations, unrounded: Law | None = None) -> Law:
    return Law(form, unseen_by_one_step(form, data), unrounded)


def _levels(start: Law, data: Observations) -> Iterator[list[Law]]:
    """The best forms with one addition, then with two, and so on. Their exponents are free."""
    parents = [start]
    while parents[0].form.additions < MOST_ADDITIONS and parents[0].cov > _EXACT:
        trials = [fitted(each, data) for parent in parents for each in with_one_more_part(parent.form, data)]
        trials.sort(key=lambda trial: _priced(trial[1], trial[0], len(data)))
        forms = {
            frozenset(each.factors) | set(each.multipliers): each
            for each in (pruned(form, data) for form, _ in trials[:_PRUNED])
        }
        laws = sorted((_judged(form, data) for form in forms.values() if is_sound(form, data)), key=_merit)
        if not laws or _merit(laws[0]) >= _merit(parents[0]):
            return
        yield laws[:_FINISHED]
        parents = laws[:_EXTENDED]


def _priced(sum_of_squares: float, form: Form, rows: int) -> float:
    return float(rows * np.log(sum_of_squares) + _PRICE * len(form.coefficients))


def _merit(law: Law) -> float:
    """The lower the better."""
    return _priced(float(law.unseen @ law.unseen) + _EXACT**2, law.form, len(law.unseen))


def _finished(level: Sequence[Law], data: Observations, dimensions: Dimensions) -> Iterator[Law]:
    """The shorter and the rounded versions of each, where the tests determine them."""
    for law in level:
        for form in shortened(law.form, data):
            free = _judged(form, data)
            if _is_usable(form, data):
                yield free
            yield from (_judged(each, data, free) for each in rounded(form, data, dimensions) if _is_usable(each, data))


def _is_usable(form: Form, data: Observations) -> bool:
    return is_sound(form, data) and is_determined(form, data)


def _beats(law: Law, rival: Law, data: Observations) -> bool:
    """Rounded exponents were chosen on all the rows, which flatters them. So the form must win unrounded too."""
    return beats(law, rival, data.groups) and beats(law.unrounded or law, rival, data.groups)


def _consistent_instead(chosen: Law, laws: Sequence[Law], dimensions: Dimensions) -> Law:
    """One with more dimensionally consistent terms, if that costs under half a standard error of the CoV."""

    def flaws(law: Law) -> int:
        return sum(not consistent for consistent in dimensions.of_terms(law.form))

    limit = chosen.cov * (1 + error_of_cov(len(chosen.unseen)) / 2)
    better = [
        law for law in laws if law.cov <= limit and flaws(law) < flaws(chosen) and any(dimensions.of_terms(law.form))
    ]
    return min(better, key=lambda law: (flaws(law), law.complexity, law.cov), default=chosen)


def _listed(every: Sequence[Law], chosen: Law, power_law: Law, data: Observations) -> Found:
    def refitted(laws: Sequence[Law]) -> list[Law]:
        ordered = sorted(dict.fromkeys(laws), key=lambda law: law.complexity)
        return [replace(law, form=fitted(law.form, data, FINE)[0]) for law in ordered if law is not chosen]

    front = front_of(every)
    simpler = [law for law in (*front, power_law) if law.complexity < chosen.complexity and law.cov > chosen.cov]
    others = [law for law in every if (law in front and law.cov < chosen.cov) or law is chosen.unrounded]
    best = replace(chosen, form=fitted(chosen.form, data, FINE)[0])
    return Found(
        refitted(simpler), best, refitted(others), replace(power_law, form=fitted(power_law.form, data, FINE)[0])
    )
