"""A study repeats a fit whose condition names a word in a column of numbers."""

import pytest
from support import saved_study, values

import strengthfit


@pytest.mark.parametrize(
    ("table", "where"),
    [
        (b"d (cm),V\n10,5\n20,10\n30,15\nnone,3\n", "d != 'none'"),
        (b"d (cm),V\n10,5\n20,10\n30,15\n50,99\nnone,3\n", "d != 'none' and d < 450"),
        (b"R;d (cm);V\n0,1;10;5\n0,5;20;10\n0,1;30;15\n10;50;99\nstatic;3;3\n", "R != 'static' and R < 1"),
    ],
)
def test_the_column_keeps_its_unit_and_its_decimal_mark(tmp_path, table, where):
    result = strengthfit.fit(table, "V = k * d", where=where, unit={"d": "mm"})
    again = strengthfit.refit(saved_study(result, tmp_path)).after
    assert (again.ratio.n, values(again)["k"]) == (3, pytest.approx(0.05))
