"""Forward stepwise search among all forms: add one part at a time, for as long as cross-validation gains by it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from regression.arrays import Floats
from regression.search.additions import propose_additions
from regression.search.exponents import eliminate_backwards, prune_by_bic, round_exponents, select_consistent_powers
from regression.search.forms import Dimensions, Factor, Form, Observations, Place, Shape
from regression.search.least_squares import (
    cross_validate_by_one_step,
    fit_form,
    has_enough_rows,
    is_determined,
    is_plausible,
)
from regression.search.power_laws import (
    FREE_EXPONENT_COMPLEXITY,
    PowerLaw,
    as_fraction,
    complexity_of,
    select_power_law,
)
from regression.search.selection import (
    MIN_GAIN,
    choose_simplest,
    compute_cov,
    estimate_cov_error,
    find_pareto_front,
    is_significantly_better,
)

MAX_ADDITIONS = 3
MAX_SEARCHED_ROWS = 2000  # a larger table is searched on a sample of this size
_PRUNED = 8  # of the trials with one more part, the best are pruned,
_FINISHED = 4  # of those the best are shortened and rounded,
_EXTENDED = 2  # and of those the best get a further part
_PENALTY = 2.0  # of a coefficient, in variances, on top of what cross-validation charges
_EXACT = 1e-6  # a CoV that leaves nothing to explain
# Of two factors that do equally well, the one without an exponent to choose is the plainer.
_SHAPE_COMPLEXITY = {Shape.POWER: 0.0, Shape.SIZE_EFFECT: 0.0, Shape.GROWTH: 0.0, Shape.CAP: 0.1, Shape.DECAY: 0.1}


@dataclass(frozen=True, eq=False)
class ScoredForm:
    """A fitted form with its out-of-fold residuals. If its exponents are rounded, `unrounded` is where it came from."""

    form: Form
    out_of_fold: Floats  # ln(test/calc) of each row, from the folds that did not hold it
    unrounded: "ScoredForm | None" = None

    @property
    def terms(self) -> int:
        """The number of its factors, plus one for each addition to a power law."""
        return len(self.form.factors) + self.form.additions

    @cached_property
    def complexity(self) -> float:
        """The number of terms, and a little more for awkward exponents and shapes."""
        if self.form.fixed_exponents:
            of_exponents = sum(complexity_of(as_fraction(exponent)) for exponent in self.form.exponents.values())
        else:
            of_exponents = sum(FREE_EXPONENT_COMPLEXITY for _ in self.form.exponents)
        of_shapes = sum(_SHAPE_COMPLEXITY[factor.shape] for factor in self.form.knees)
        return self.terms + of_exponents + of_shapes

    @cached_property
    def cov(self) -> float:
        """The coefficient of variation of the out-of-fold test/calc."""
        return compute_cov(self.out_of_fold)


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The equation that one search recommends, and the others that are worth listing beside it."""

    simpler: list[ScoredForm]
    chosen: ScoredForm
    others: list[ScoredForm]  # more accurate, or the chosen one unrounded; simplest first
    power_law: ScoredForm  # the one to recommend, were there no other forms


def search_power_laws(data: Observations) -> SearchResult:
    """Search among power laws alone, in the columns that have no zeros."""
    front, chosen = select_power_law(data.positive_logs, data.log_test, data.folds)
    laws = [_as_scored_form(law, data) for law in front]
    return SearchResult(simpler=laws[:chosen], chosen=laws[chosen], others=laws[chosen + 1 :], power_law=laws[chosen])


def _as_scored_form(law: PowerLaw, data: Observations) -> ScoredForm:
    pairs = zip(data.positive_columns, law.exponents.tolist(), strict=True)
    exponents = {Factor(Shape.POWER, column): value for column, value in pairs if value}
    at_centre = law.log_multiplier + float(law.exponents @ data.centres[data.positive_columns])
    form = Form({Place.FIRST: at_centre}, exponents=exponents, fixed_exponents=law.fractions is not None)
    return ScoredForm(form, law.out_of_fold)


def search_all_forms(data: Observations, dimensions: Dimensions, seed: int) -> SearchResult:
    """Search from the best power law through sums, constants and factors that bend.

    A large table is searched on a sample. The fits and their out-of-fold residuals are then of that sample.
    """
    sample = _subsample(data, seed)
    plain = search_power_laws(sample)
    intercept_only = Form({Place.FIRST: float(sample.log_test.mean())})
    start = _score(prune_by_bic(intercept_only, sample), sample)
    power_laws = [*plain.simpler, plain.chosen, *plain.others]
    consistent = [
        scored for scored in _simplify([start], sample, dimensions) if all(dimensions.check_terms(scored.form))
    ]
    tried = [*power_laws, *consistent]
    chosen = _prefer_consistent(plain.chosen, tried, dimensions)
    rival = start  # the best form so far with free exponents
    for level in _grow_forms(start, sample):
        simplified = list(_simplify(level, sample, dimensions))
        tried += simplified
        better = [scored for scored in simplified if _deserves_its_length(scored, chosen, rival=rival, data=sample)]
        if better:
            simplest = choose_simplest(find_pareto_front(better), len(sample))
            chosen = _prefer_consistent(simplest, better, dimensions)
            rival = min((scored.unrounded or scored for scored in better), key=lambda scored: scored.cov)
    return _shortlist(tried, chosen, plain.chosen)


def _subsample(data: Observations, seed: int) -> Observations:
    if len(data) <= MAX_SEARCHED_ROWS:
        return data
    drawn = np.random.default_rng(seed).choice(len(data), MAX_SEARCHED_ROWS, replace=False)
    return data.rows(np.union1d(drawn, [rows[0] for rows in data.rows_by_fold]))  # so that no fold is empty


def _score(form: Form, data: Observations, unrounded: ScoredForm | None = None) -> ScoredForm:
    return ScoredForm(form, cross_validate_by_one_step(form, data), unrounded)


def _grow_forms(start: ScoredForm, data: Observations) -> Iterator[list[ScoredForm]]:
    """Yield the best forms with one addition, then with two, and so on. Their exponents are free."""
    parents = [start]
    while parents[0].form.additions < MAX_ADDITIONS and parents[0].cov > _EXACT:
        scored_forms = _extend(parents, data)
        if not scored_forms or _penalised_error(scored_forms[0]) >= _penalised_error(parents[0]):
            return
        yield scored_forms[:_FINISHED]
        parents = scored_forms[:_EXTENDED]


def _extend(parents: Sequence[ScoredForm], data: Observations) -> list[ScoredForm]:
    """Add one part to each parent, and rank the results.

    The best is kept even if it is implausible, since rounding or a further part often mends it.
    """
    trials = []
    for parent in parents:
        trials += [fit_form(start, data) for start in propose_additions(parent.form, data)]
    trials.sort(key=lambda trial: _compute_aic(trial[1], trial[0], len(data)))
    # Reversed, so that of two that come to the same parts, the better one stays.
    forms = (prune_by_bic(form, data) for form, _ in reversed(trials[:_PRUNED]))
    distinct = {form.parts: form for form in forms if has_enough_rows(form, data)}
    scored_forms = sorted((_score(form, data) for form in distinct.values()), key=_penalised_error)
    return [scored for scored in scored_forms if scored is scored_forms[0] or is_plausible(scored.form, data)]


def _compute_aic(sum_of_squares: float, form: Form, rows: int) -> float:
    return float(rows * np.log(sum_of_squares) + _PENALTY * len(form.coefficients))


def _penalised_error(scored: ScoredForm) -> float:
    """Return Akaike's criterion on the out-of-fold residuals. Lower is better."""
    return _compute_aic(
        float(scored.out_of_fold @ scored.out_of_fold) + _EXACT**2, scored.form, len(scored.out_of_fold)
    )


def _simplify(level: Sequence[ScoredForm], data: Observations, dimensions: Dimensions) -> Iterator[ScoredForm]:
    """Yield the shorter and the rounded versions of each form, where the tests determine them."""
    for scored in level:
        for form in (*eliminate_backwards(scored.form, data), *select_consistent_powers(scored.form, data, dimensions)):
            free = _score(form, data)
            if form.exponents and _is_usable(form, data):
                yield free
            for rounded in round_exponents(form, data, dimensions):
                if _is_usable(rounded, data):
                    yield _score(rounded, data, unrounded=free)


def _is_usable(form: Form, data: Observations) -> bool:
    return has_enough_rows(form, data) and is_plausible(form, data) and is_determined(form, data)


def _deserves_its_length(scored: ScoredForm, chosen: ScoredForm, rival: ScoredForm, data: Observations) -> bool:
    """Say whether a form beats the simpler recommendation by more than chance, and by enough to matter.

    Rounded exponents were chosen on all the rows, which flatters them. So with free ones it must beat `rival` too, the
    best simpler form. Each part after the first must gain what a power law asks of one more term.
    """
    gain = estimate_cov_error(len(data)) if rival.form.additions else MIN_GAIN
    gains_enough = scored.cov < (1 - gain) * rival.cov
    pairs = ((scored, chosen), (scored.unrounded or scored, rival))
    return gains_enough and all(
        richer.cov < simpler.cov and is_significantly_better(richer, simpler, data.groups) for richer, simpler in pairs
    )


def _prefer_consistent(chosen: ScoredForm, scored_forms: Sequence[ScoredForm], dimensions: Dimensions) -> ScoredForm:
    """Switch to an equation with more dimensionally consistent terms, if that costs under half a standard error."""

    def count_inconsistent(scored: ScoredForm) -> int:
        return sum(not consistent for consistent in dimensions.check_terms(scored.form))

    limit = chosen.cov * (1 + estimate_cov_error(len(chosen.out_of_fold)) / 2)
    better = [
        scored
        for scored in scored_forms
        if scored.cov <= limit
        and count_inconsistent(scored) < count_inconsistent(chosen)
        and any(dimensions.check_terms(scored.form))
    ]
    return min(better, key=lambda scored: (count_inconsistent(scored), scored.complexity, scored.cov), default=chosen)


def _shortlist(tried: Sequence[ScoredForm], chosen: ScoredForm, power_law: ScoredForm) -> SearchResult:
    """Pick what to list beside the recommendation: the Pareto front, the power law, and its own unrounded form."""
    front = find_pareto_front(tried)
    simpler = [scored for scored in front if scored.complexity < chosen.complexity and scored.cov > chosen.cov]
    if chosen.form.additions and not any(_is_same_equation(scored, power_law) for scored in simpler):
        simpler.append(power_law)
    others = [scored for scored in front if scored.cov < chosen.cov and not _is_same_equation(scored, chosen)]
    if chosen.unrounded and chosen.unrounded in tried and chosen.unrounded not in others:
        others.append(chosen.unrounded)
    by_complexity = attrgetter("complexity")
    simpler.sort(key=by_complexity)
    others.sort(key=by_complexity)
    return SearchResult(simpler=simpler, chosen=chosen, others=others, power_law=power_law)


def _is_same_equation(one: ScoredForm, other: ScoredForm) -> bool:
    """Say whether the search reached one equation by two ways."""
    return one.form.parts == other.form.parts and one.form.exponents == other.form.exponents
