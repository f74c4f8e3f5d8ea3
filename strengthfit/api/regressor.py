"""An equation as a scikit-learn regressor, so that it can be set beside any other."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d

from regression.arrays import Floats
from regression.equations.formula import Formula, resolve
from regression.equations.typeset import as_text
from regression.errors import InputError
from strengthfit.api.common import Numbers, PathLike, Paths, Texts
from strengthfit.api.fits import fit
from strengthfit.api.naming import resolve_equations

_TARGET = "given_y"  # the column that y becomes


class EquationRegressor(RegressorMixin, BaseEstimator):
    """A scikit-learn regressor that fits an equation. X is a DataFrame, and y is the equation's left side.

    Parameters
    ----------
    equation : str
        As for `fit`. With "V / (b * d) = k * fc^p", y is V / (b * d), and so is the prediction.
    let, runout, group, errors, implicit, mixed, coef, start, fix, bounds, design, map, unit, library, seed
        As for `fit`. Columns and conditions are those of X. y is taken to be in the equation's unit.

    Attributes
    ----------
    result_ : FitResult
        The fit, with its coefficients, warnings and report.

    Examples
    --------
    >>> regressor = EquationRegressor("V = k * b * d^q * fc^p")
    >>> cross_val_predict(regressor, tests[["b", "d", "fc"]], tests["V"], groups=tests["Author"], cv=GroupKFold(5))
    """

    def __init__(
        self,
        equation: PathLike,
        *,
        let: Mapping[str, str | float] | None = None,
        runout: str | None = None,
        group: str | None = None,
        errors: Literal["log", "additive"] | None = None,
        implicit: bool = False,
        mixed: bool = False,
        coef: Texts | None = None,
        start: Numbers | None = None,
        fix: Numbers | None = None,
        bounds: Mapping[str, tuple[float | None, float | None] | str] | None = None,
        design: Texts | None = None,
        map: Mapping[str, str] | None = None,
        unit: Mapping[str, str] | None = None,
        library: Paths | None = None,
        seed: int = 0,
    ) -> None:
        self.equation = equation
        self.let = let
        self.runout = runout
        self.group = group
        self.errors = errors
        self.implicit = implicit
        self.mixed = mixed
        self.coef = coef
        self.start = start
        self.fix = fix
        self.bounds = bounds
        self.design = design
        self.map = map
        self.unit = unit
        self.library = library
        self.seed = seed

    def fit(self, X: DataFrame, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the coefficients. Rows are matched by position, and a warning names any that cannot be used.

        Raises
        ------
        InputError
            If X, the equation or an option cannot be used.
        FitError
            If the fit does not converge, or the tests cannot determine the coefficients.
        """
        _require_frame(X)
        check_consistent_length(X, y, sample_weight)
        table = X.assign(**{_TARGET: column_or_1d(y, warn=True)})
        weights = None if sample_weight is None else np.asarray(sample_weight)
        self.result_ = fit(table, weights=weights, **self._restate_for_target())
        self.n_features_in_ = X.shape[1]
        self.feature_names_in_ = np.asarray(X.columns, dtype=object)
        for notice in self.result_.warning_details:
            if notice.kind in ("rows-left-out", "selection-applied"):
                warnings.warn(notice.text, stacklevel=2)
        return self

    def predict(self, X: DataFrame) -> Floats:
        """Return calc for each row, with the warnings of `FitResult.predict`. A blank input gives NaN."""
        check_is_fitted(self)
        _require_frame(X)
        return self.result_.predict(X)["calc"].to_numpy(float)

    def _restate_for_target(self) -> dict[str, Any]:
        """Return the arguments of `fit`, with the left side read from the column that holds y."""
        options = self.get_params()
        (named,), catalogue = resolve_equations([self.equation], self.library)
        equation = resolve(named.text, catalogue)
        left = equation.equation.left if isinstance(equation, Formula) else equation.left
        if left.op == "name":
            options["map"] = {**(self.map or {}), left.text: _TARGET}
            options["let"] = {name: value for name, value in (self.let or {}).items() if name != left.text}
            return options
        if isinstance(equation, Formula) or self.implicit:
            raise InputError(f"The left side is {as_text(left)}. Type the equation with y's name alone on the left.")
        options["equation"] = f"{_TARGET} = {as_text(equation.right)}"
        if left.op in ("ln", "log10"):  # y is a logarithm already
            options["errors"] = "additive"
        return options


def _require_frame(X: object) -> None:
    if not isinstance(X, DataFrame):
        raise InputError(
            "X must be a DataFrame, since an equation takes its columns by name. "
            'In a Pipeline, call set_output(transform="pandas").'
        )
