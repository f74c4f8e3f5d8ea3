"""The search among all forms. It adds one part at a time to the best so far, for as long as unseen tests gain by it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from regression.arrays import Floats
from regression.search.additions import with_one_more_part
from regression.search.choosing import LEAST_GAIN, beats, cov_of, error_of_cov, front_of, plainest
from regression.search.dimensions import Dimensions
from regression.search.forms import Factor, Form, Observations, Place, Shape
from regression.search.power_laws import PowerLaw, search
from regression.search.rounding import COST_OF_FREE, as_fraction, cost_of
from regression.search.simplifying import on_consistent_columns, pruned, rounded, shortened
from regression.search.solving import fitted, is_affordable, is_determined, is_sound, unseen_by_one_step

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
    """On a large table, the laws are fitted to the sample that was searched, and `unseen` is of that too."""
    sample = _sample(data, seed)
    plain = search_power_laws(sample)
    start = _judged(pruned(Form({Place.FIRST: float(sample.y.mean())}), sample), sample)
    power_laws = [*plain.simpler, plain.chosen, *plain.others]
    consistent = [law for law in _finished([start], sample, dimensions) if all(dimensions.of_terms(law.form))]
    chosen = _consistent_instead(plain.chosen, [*power_laws, *consistent], dimensions)
    every = [*power_laws, *consistent]
    rival = start
    for level in _levels(start, sample):
        laws = list(_finished(level, sample, dimensions))
        every += laws
        if better := [law for law in laws if _deserves_its_length(law, chosen, rival, sample)]:
            chosen = _consistent_instead(plainest(front_of(better), len(sample)), better, dimensions)
            rival = min((law.unrounded or law for law in better), key=lambda law: law.cov)
    return _listed(every, chosen, plain.chosen)


def _sample(data: Observations, seed: int) -> Observations:
    if len(data) <= MOST_ROWS:
        return data
    drawn = np.random.default_rng(seed).choice(len(data), MOST_ROWS, replace=False)
    return data.rows(np.union1d(drawn, [rows[0] for rows in data.rows_by_fold]))  # so that no fold is empty


def _judged(form: Form, data: Observations, unrounded: Law | None = None) -> Law:
    return Law(form, unseen_by_one_step(form, data), unrounded)


def _levels(start: Law, data: Observations) -> Iterator[list[Law]]:
    """The best forms with one addition, then with two, and so on. Their exponents are free."""
    parents = [start]
    while parents[0].form.additions < MOST_ADDITIONS and parents[0].cov > _EXACT:
        laws = _extended(parents, data)
        if not laws or _merit(laws[0]) >= _merit(parents[0]):
            return
        yield laws[:_FINISHED]
        parents = laws[:_EXTENDED]


def _extended(parents: Sequence[Law], data: Observations) -> list[Law]:
    """The best first. That one may be unsound, since rounding or a further part often mends it."""
    trials = [fitted(start, data) for parent in parents for start in with_one_more_part(parent.form, data)]
    trials.sort(key=lambda trial: _priced(trial[1], trial[0], len(data)))
    # Reversed, so that of two that come to the same parts, the better one stays.
    forms = (pruned(form, data) for form, _ in reversed(trials[:_PRUNED]))
    distinct = {form.parts: form for form in forms if is_affordable(form, data)}
    laws = sorted((_judged(form, data) for form in distinct.values()), key=_merit)
    return [law for law in laws if law is laws[0] or is_sound(law.form, data)]


def _priced(sum_of_squares: float, form: Form, rows: int) -> float:
    return float(rows * np.log(sum_of_squares) + _PRICE * len(form.coefficients))


def _merit(law: Law) -> float:
    """The lower the better."""
    return _priced(float(law.unseen @ law.unseen) + _EXACT**2, law.form, len(law.unseen))


def _finished(level: Sequence[Law], data: Observations, dimensions: Dimensions) -> Iterator[Law]:
    """The shorter and the rounded versions of each, where the tests determine them."""
    for law in level:
        for form in (*shortened(law.form, data), *on_consistent_columns(law.form, data, dimensions)):
            free = _judged(form, data)
            if form.exponents and _is_usable(form, data):
                yield free
            yield from (_judged(each, data, free) for each in rounded(form, data, dimensions) if _is_usable(each, data))


def _is_usable(form: Form, data: Observations) -> bool:
    return is_affordable(form, data) and is_sound(form, data) and is_determined(form, data)


def _deserves_its_length(law: Law, chosen: Law, rival: Law, data: Observations) -> bool:
    """Whether it beats the simpler recommendation by more than chance, and by enough to matter.

    Rounded exponents were chosen on all the rows, which flatters them. So with free ones it must beat `rival` too, the
    best simpler form. Each part after the first must gain what a power law asks of one more term.
    """
    gain = error_of_cov(len(data)) if rival.form.additions else LEAST_GAIN
    pairs = ((law, chosen), (law.unrounded or law, rival))
    return law.cov < (1 - gain) * rival.cov and all(
        richer.cov < simpler.cov and beats(richer, simpler, data.groups) for richer, simpler in pairs
    )


def _consistent_instead(chosen: Law, laws: Sequence[Law], dimensions: Dimensions) -> Law:
    """One with more dimensionally consistent terms, if that costs under half a standard error of the CoV."""

    def flaws(law: Law) -> int:
        return sum(not consistent for consistent in dimensions.of_terms(law.form))

    limit = chosen.cov * (1 + error_of_cov(len(chosen.unseen)) / 2)
    better = [
        law for law in laws if law.cov <= limit and flaws(law) < flaws(chosen) and any(dimensions.of_terms(law.form))
    ]
    return min(better, key=lambda law: (flaws(law), law.complexity, law.cov), default=chosen)


def _listed(every: Sequence[Law], chosen: Law, power_law: Law) -> Found:
    front = front_of(every)
    simpler = [law for law in front if law.complexity < chosen.complexity and law.cov > chosen.cov]
    if chosen.form.additions and not any(_alike(law, power_law) for law in simpler):
        simpler.append(power_law)
    others = [law for law in front if law.cov < chosen.cov and not _alike(law, chosen)]
    if chosen.unrounded and chosen.unrounded in every and chosen.unrounded not in others:
        others.append(chosen.unrounded)
    by_complexity = attrgetter("complexity")
    return Found(sorted(simpler, key=by_complexity), chosen, sorted(others, key=by_complexity), power_law)


def _alike(one: Law, other: Law) -> bool:
    """One equation that was reached by two ways."""
    return one.form.parts == other.form.parts and one.form.exponents == other.form.exponents
