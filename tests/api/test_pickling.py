"""Every kind of result can be sent to another process, cached on the disk, or copied."""

import copy
import pickle
from functools import cached_property

import numpy as np
import pytest
from conftest import ROOT, laboratories, saved_study, simulated_beams

import strengthfit as sf

LAW = "V = k * b * d^q"
BEAMS = simulated_beams(30)
PBL = ROOT / "data" / "pbl" / "specimens.csv"
LIBRARY = 'format = 1\n[shear]\nequation = "V = c * b"\ncoefficients = { c = 1 }\nunits = { V = "-", b = "-" }\n'


def library(folder):
    (folder / "my.toml").write_text(LIBRARY, encoding="utf-8")
    return folder / "my.toml"


def study(folder):
    return saved_study(sf.fit(BEAMS, LAW, design="en1990"), folder)


def own_study(folder):
    return saved_study(sf.fit(BEAMS, "my.shear", library=library(folder)), folder)


RESULTS = {
    "inspect": lambda _: sf.inspect(PBL),
    "calc": lambda _: sf.calc("studs.static", d=19, h=100, fc=30),
    "fit": lambda _: sf.fit(BEAMS, LAW, design=["en1990", "reliability"], cv=True, bootstrap=100),
    "fit with groups": lambda _: sf.fit(laboratories(), LAW, group="lab", design="en1990"),
    "fit with run-outs": lambda _: sf.fit(BEAMS, "V = k[lab] * b * d^q", runout="V > 900"),
    "fit from a library": lambda folder: sf.fit(BEAMS, "my.shear", library=library(folder)),
    "score": lambda _: sf.score(BEAMS, "V = b * d / 230"),
    "compare": lambda _: sf.compare(BEAMS, LAW, "V = k * b"),
    "compared fit": lambda _: sf.compare(BEAMS, LAW, "V = k * b").equations[0],
    "suggest": lambda _: sf.suggest(BEAMS, "V", "b,d"),
    "refit from a library": lambda folder: sf.refit(own_study(folder)),
    "predict": lambda folder: sf.predict(study(folder), BEAMS),
}


def copies(result):
    return pickle.loads(pickle.dumps(result)), copy.deepcopy(result)


def use_cached_properties(result):
    for name in dir(type(result)):
        if isinstance(getattr(type(result), name, None), cached_property):
            getattr(result, name)


@pytest.mark.parametrize("kind", RESULTS)
def test_a_copy_says_what_the_result_says(kind, tmp_path):
    result = RESULTS[kind](tmp_path)
    fresh = copies(result)
    use_cached_properties(result)
    expected = result.to_dict(), result.to_text(verbose=True), list(result.figures)
    for duplicate in (*fresh, *copies(result)):
        assert (duplicate.to_dict(), duplicate.to_text(verbose=True), list(duplicate.figures)) == expected


def test_a_copy_of_a_fit_predicts_and_saves(tmp_path, quick_reports):
    result = sf.fit(BEAMS, LAW)
    duplicate = pickle.loads(pickle.dumps(result))
    np.testing.assert_array_equal(duplicate.predict(BEAMS), result.predict(BEAMS))
    assert sf.refit(duplicate.save(tmp_path).parent).before.ratio == result.ratio
