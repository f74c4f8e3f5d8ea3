"""`EquationRegressor` in scikit-learn's own machinery, against its linear regression."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from support import simulated_beams

from strengthfit import EquationRegressor, InputError

pytestmark = pytest.mark.filterwarnings("ignore::strengthfit.ExtrapolationWarning")

EQUATION = "V = k * b^p * d^q"
TESTS = simulated_beams(36).sample(frac=1, random_state=0)
X, V = TESTS[["b", "d"]], TESTS.V


def fit_on_logs(y, weights=None):
    return np.exp(LinearRegression().fit(np.log(X), np.log(y), weights).predict(np.log(X)))


def test_grouped_cross_validation_agrees_with_a_regression_on_logarithms():
    folds = {"groups": TESTS.lab, "cv": GroupKFold(3)}
    expected = np.exp(cross_val_predict(LinearRegression(), np.log(X), np.log(V), **folds))
    assert_allclose(cross_val_predict(EquationRegressor(EQUATION), X, V, **folds), expected)


def test_a_clone_has_the_options_and_no_fit():
    regressor = EquationRegressor(EQUATION, fix={"p": 1}).fit(X, V)
    assert is_regressor(regressor)
    assert regressor.result_.coefficients["p"].value == 1
    assert clone(regressor).get_params() == regressor.get_params()
    with pytest.raises(NotFittedError):
        clone(regressor).predict(X)


def test_it_ends_a_pipeline_that_can_be_pickled():
    pipeline = make_pipeline(FunctionTransformer(np.sqrt), EquationRegressor(EQUATION)).fit(X, V)
    assert_allclose(pickle.loads(pickle.dumps(pipeline)).predict(X), fit_on_logs(V))


def test_a_search_finds_the_form_that_made_the_tests():
    search = GridSearchCV(EquationRegressor(EQUATION), {"equation": ["V = k * b", EQUATION]}, cv=2).fit(X, V)
    assert search.best_params_ == {"equation": EQUATION}


def test_an_array_is_refused_with_the_way_out():
    with pytest.raises(InputError, match="set_output"):
        make_pipeline(StandardScaler(), EquationRegressor(EQUATION)).fit(X, V)


@pytest.mark.parametrize(
    ("equation", "let", "y", "expected"),
    [
        ("V / b = k * b^p * d^q", None, V / X.b, fit_on_logs(V / X.b)),
        ("v = k * b^p * d^q", {"v": "V / b"}, V / X.b, fit_on_logs(V / X.b)),
        ("ln(V) = k + p * ln(b) + q * ln(d)", None, np.log(V), np.log(fit_on_logs(V))),
    ],
)
def test_y_and_the_prediction_are_the_left_side(equation, let, y, expected):
    assert_allclose(EquationRegressor(equation, let=let).fit(X, y).predict(X), expected)


def test_y_counts_and_not_a_column_of_its_name():
    table = TESTS.assign(V=1.0).rename(columns={"V": "V (kN)", "d": "d (mm)"})
    regressor = EquationRegressor(EQUATION).fit(table, V.to_numpy(), sample_weight=TESTS.fc)
    assert_allclose(regressor.predict(table), fit_on_logs(V, TESTS.fc))


def test_a_row_is_not_dropped_silently():
    with pytest.warns(UserWarning, match="blank"):
        EquationRegressor(EQUATION).fit(X.assign(b=X.b.mask(X.index == 3)), V)


def test_importing_everything_else_leaves_scikit_learn_unloaded():
    program = "import sys; from strengthfit import *; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
