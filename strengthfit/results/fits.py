"""The results of `fit` and `score`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from regression.calibration.comparison import Ranking
from regression.calibration.digits import build_printed_lines, format_in_one_line
from regression.calibration.specimens import holdout_columns, out_of_fold_columns, specimen_columns
from regression.commands import attach_study
from regression.design.edge import estimate_edge
from regression.design.result import Design
from regression.design.subsets import SubsetRatio
from regression.diagnostics.checks import Check
from regression.errors import InputError
from regression.fitting.fit import Coefficient, Fit
from regression.fitting.ratios import Ratio
from regression.notices import Notice
from regression.request import Request
from regression.studies.predicting import predict_frame
from regression.studies.running import StudyRun
from regression.studies.storage import OpenStudy
from regression.tables.reader import TableLike
from strengthfit.report.document import Outline
from strengthfit.report.layouts.fits import outline_fit, outline_score
from strengthfit.results import records
from strengthfit.results.base import Result
from strengthfit.results.records import Record

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class FitResult(Result):
    """An equation on a table, fitted or only scored."""

    _run: StudyRun

    @property
    def _fit(self) -> Fit:
        return self._run.final.fit

    @property
    def request(self) -> Request:
        """What was asked: each keyword of `fit` is an attribute. `save` stores this as the study."""
        return self._fit.request

    @property
    def name(self) -> str:
        """The name that was typed, as in "EC2: V = …", or else A, B … in the order typed."""
        return self._fit.name

    @property
    def equation(self) -> str:
        """The equation with its coefficients by name, or the name of the published one."""
        return self._fit.model.text

    @property
    def fitted(self) -> str:
        """The equation with its coefficients written in."""
        return format_in_one_line(build_printed_lines(self._fit))

    @property
    def coefficients(self) -> dict[str, Coefficient]:
        """Each with its value, standard error and 95 % interval."""
        return self._run.coefficients

    @property
    def sigma(self) -> float:
        """The standard deviation of ln(test/calc), or with additive errors, of test − calc."""
        return self._fit.sigma

    @property
    def edge_weight(self) -> float:
        """The share w, from 0 to 1, of the variance that grows with a case's leverage."""
        return estimate_edge(self._fit, self._fit.errors).weight

    @property
    def ratio(self) -> Ratio:
        """The statistics of test/calc."""
        return self._fit.ratio

    @property
    def subsets(self) -> tuple[SubsetRatio, ...]:
        """For each subset that `by` asked for: that `by`, the subset's `value` and `label`, and its `ratio`."""
        return self._run.final.subsets

    @property
    def rows(self) -> Record:
        """How many rows were `read` and `used`, and each one that is `left_out`, with the reason."""
        return records.rows_record(self._fit.sample)

    @property
    def groups(self) -> Record | None:
        """The groups' number `n`, the scatter `between` and `within` them, the `share` of the variance that lies
        between, and their `offsets` by name. None without a `group`, or where the groups cannot be allowed for.
        """
        return records.groups_record(self._fit)

    @property
    def diagnostics(self) -> tuple[Check, ...]:
        """The checks for trends, outliers, influence, shape and groups."""
        return self._run.final.diagnostics.checks

    @property
    def cross_validation(self) -> Ratio | None:
        """The statistics of test/calc on rows that the fit did not see, if `cv` or `folds` was asked for."""
        validation = self._run.final.cross_validation
        return validation.ratio if validation else None

    @property
    def holdout(self) -> Record | None:
        """The held-out tests' statistics of test/calc, as `ratio`, and by method how many lie `below` their own
        design value. None without a `holdout`.
        """
        return records.holdout_record(self._run.final)

    @property
    def held_out_specimens(self) -> "DataFrame | None":
        """The held-out rows, as `specimens` has the others, with their design values. None without a `holdout`."""
        from pandas import DataFrame

        holdout = self._run.final.holdout
        return DataFrame(specimen_columns(holdout.fit, holdout_columns(holdout))) if holdout else None

    @property
    def bootstrap(self) -> dict[str, tuple[float, float]]:
        """Each coefficient's 95 % interval by resampling, if `bootstrap` was asked for."""
        return self._run.bootstrap

    @property
    def design(self) -> dict[str, Design]:
        """The design value by each method that was asked for."""
        return dict(self._run.final.designs)

    @property
    def specimens(self) -> "DataFrame":
        """The rows that were used, with their inputs, test, calc and test/calc, and any out-of-fold calc."""
        from pandas import DataFrame

        return DataFrame(specimen_columns(self._fit, out_of_fold_columns(self._run.final)))

    def predict(self, table: "TableLike | None" = None, /, **inputs: Any) -> "DataFrame":
        """Calculate new cases, with 95 % limits for the equation and for one new test.

        Parameters
        ----------
        table : table or dict
            One case a row. Its columns are converted to the equation's units.
        **inputs : float, str, array or pint quantity
            Inputs by name, in the equation's units or with their own, as "12 cm". They take the place of the table's.

        Returns
        -------
        DataFrame
            With `calc`, `confidence_low`, `confidence_high`, `prediction_low` and `prediction_high`. It has one row
            for each row given, on the same index. A blank input gives NaN.

        Warns
        -----
        ExtrapolationWarning
            Outside the tested range, the range of validity or the fit's `where`, and for a case that gives NaN though
            no input is blank.

        Examples
        --------
        >>> result.predict(b=[200, 300], d="50 cm", fc=30)
        """
        return predict_frame(self._run, table, inputs)

    def to_statsmodels(self) -> Any:
        """Return the statsmodels regression that gave this fit, for its summary and its further tests.

        With log errors it is on logarithms, and a multiplier k appears as "ln(k)". Terms without a free coefficient
        are subtracted from the left side. Its standard errors take the tests as independent.

        Returns
        -------
        statsmodels.regression.linear_model.RegressionResults

        Raises
        ------
        InputError
            Unless the fit is plain least squares on an equation that is linear, or linear in logarithms.

        Examples
        --------
        >>> fit("beams.xlsx", "V = k * b * d^q * fc^p").to_statsmodels().summary()
        """
        solution = self._fit.solution
        if solution is None or solution.regression is None:
            instead = f"This one is by {solution.method}" if solution else "Nothing was fitted here"
            raise InputError(f"Only a linear or log-linear least-squares fit comes from statsmodels. {instead}.")
        return solution.regression

    @property
    def _notices(self) -> tuple[Notice, ...]:
        return self._run.warnings

    @property
    def _shortfalls(self) -> list[str]:
        return [design.refusal for design in self.design.values() if design.refusal]

    def _record(self) -> Record:
        return records.study_record(self._run)

    def _outline(self) -> Outline:
        return outline_fit(self._run)


@dataclass(frozen=True, repr=False)
class ScoreResult(Result):
    """Equations measured against one table."""

    _ranking: Ranking
    _study: OpenStudy

    @cached_property
    def equations(self) -> tuple[FitResult, ...]:
        """By rising CoV of test/calc. Each saves as a study of its own."""
        return tuple(FitResult(attach_study(calibration, {})) for calibration in self._ranking.equations)

    @property
    def _notices(self) -> tuple[Notice, ...]:
        return self._ranking.warnings

    @property
    def _shortfalls(self) -> list[str]:
        shortfalls = []
        for equation in self.equations:
            shortfalls.extend(equation._shortfalls)
        return list(dict.fromkeys(shortfalls))

    def _record(self) -> Record:
        equations: list[Record] = [
            equation._record() | {"rank": rank} for rank, equation in enumerate(self.equations, 1)
        ]
        return {
            "equations": records.add_design_ranks(equations, self._ranking),
            **records.warnings_record(self._notices),
        }

    def _outline(self) -> Outline:
        return self.equations[0]._outline() if len(self.equations) == 1 else outline_score(self._ranking, self._study)
