"""An equation that the search found, as the user gets it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from regression.equations.evaluate import evaluate_rows
from regression.equations.tree import Equation, Node, expand
from regression.equations.typeset import as_text
from regression.fitting.ratios import Ratio, ratio_statistics
from regression.model.names import Names
from regression.model.sample import Sample
from regression.search.dimensions import Dimensions
from regression.search.forms import BRACKETS, Form, Observations, Place
from regression.search.richer import Law
from regression.search.solving import FINE, fitted, unseen_by_refitting
from regression.search.writing import written


@dataclass(frozen=True)
class Candidate:
    """One equation that the search found, with the statistics of test/calc on the tests and on unseen ones."""

    equation: str  # with numbers, to score
    form: str  # with coefficients, to fit
    exponents: dict[str, float]  # of a sum, those that its terms share
    rounded: bool
    complexity: float
    dimensionally_consistent: bool | None
    ratio: Ratio
    cross_validation: Ratio
    coefficients: dict[str, float]  # the numbers that turn `form` into `equation`
    terms: tuple[dict[str, float], ...]  # the exponents in each power law that is added, the shared ones included
    additions: tuple[str, ...]  # what it has that a power law has not, such as "sum" or "size-effect: d"
    chosen_numbers: int  # the exponents and caps that these tests chose, but that `form` does not refit


@dataclass(frozen=True, eq=False)
class Describer:
    left: Node
    columns: dict[str, Node]
    names: Names
    definitions: Mapping[str, Node]
    dimensions: Dimensions
    data: Observations
    sample: Sample

    def candidate(self, law: Law) -> Candidate:
        """Its statistics on the tests are those of the equation as printed."""
        text = written(fitted(law.form, self.data, FINE)[0], self.data, list(self.columns.values()), self.names)
        test = self.sample.test
        calc = evaluate_rows(expand(text.with_numbers, self.definitions), self.sample.inputs, len(test))
        # The search's own cross-validation is exact only for a power law, and may be of a sample of the rows.
        is_exact = not law.form.additions and len(law.unseen) == len(self.data)
        unseen = law.unseen if is_exact else unseen_by_refitting(law.form, self.data)
        return Candidate(
            equation=as_text(Equation(self.left, text.with_numbers)),
            form=as_text(Equation(self.left, text.right)),
            exponents=self._exponents(text.form, Place.SHARED),
            rounded=law.form.held,
            complexity=round(float(law.complexity), 2),
            dimensionally_consistent=self.dimensions.agree(text.form),
            ratio=ratio_statistics(test, calc),
            cross_validation=ratio_statistics(test, test * np.exp(-unseen)),
            coefficients=text.coefficients,
            terms=tuple(self._exponents(text.form, term) for term in law.form.terms),
            additions=self._additions(law.form),
            chosen_numbers=len(law.form.exponents) + len(law.form.caps) if law.form.held else 0,
        )

    def _exponents(self, form: Form, term: Place) -> dict[str, float]:
        texts = list(self.columns)
        return {
            texts[factor.column]: value
            for factor, value in sorted(form.exponents.items(), key=lambda pair: pair[0].column)
            if value and factor.shape not in BRACKETS and factor.place in (Place.SHARED, term)
        }

    def _additions(self, form: Form) -> tuple[str, ...]:
        added = [
            name for place, name in ((Place.SECOND, "sum"), (Place.CONSTANT, "constant")) if place in form.multipliers
        ]
        return (*added, *(f"{factor.shape}: {list(self.columns)[factor.column]}" for factor in form.knees))
