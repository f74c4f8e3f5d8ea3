"""Every kind of result can be sent to another process, cached on the disk, or copied."""

import copy
import pickle
from functools import cached_property

import numpy as np
import pytest
from support import EXAMPLE, ROOT, laboratories, saved_study, simulated_beams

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
    "list": lambda _: sf.list(),
    "calc": lambda _: sf.calc("studs.static", d=19, h=100, fc=30),
    "calc of a mechanism": lambda _: sf.calc("headed-bars.slip_at", T=200, Lb=100, fc=25, Ld=310, dh=55),
    "calc of a study": lambda folder: sf.calc(study(folder), b=200, d=500),
    "fit": lambda _: sf.fit(BEAMS, LAW, design=["en1990", "reliability"], cv=True, bootstrap=100),
    "fit with groups": lambda _: sf.fit(laboratories(), LAW, group="lab", design="en1990"),
    "fit with run-outs": lambda _: sf.fit(BEAMS, "V = k[lab] * b * d^q", runout="V > 900"),
    "fit of a long sum": lambda _: sf.fit(BEAMS, "V = k * (" + "+".join(["b"] * 600) + ")"),
    "fit from a library": lambda folder: sf.fit(BEAMS, "my.shear", library=library(folder)),
    "score": lambda _: sf.score(BEAMS, "V = b * d / 230"),
    "score of a published equation": lambda _: sf.score(PBL, "pbl.pullout"),
    "score of a study": lambda folder: sf.score(BEAMS, study(folder), "V = b * d / 230"),
    "compare": lambda _: sf.compare(BEAMS, LAW, "V = k * b"),
    "compared fit": lambda _: sf.compare(BEAMS, LAW, "V = k * b").equations[0],
    "suggest": lambda _: sf.suggest(BEAMS, "V", "b,d"),
    "refit": lambda _: sf.refit("pbl"),
    "refit with new tests": lambda _: sf.refit("pbl", EXAMPLE),
    "refit from a library": lambda folder: sf.refit(own_study(folder)),
    "predict": lambda folder: sf.predict(study(folder), BEAMS),
    "reproduce": lambda _: sf.reproduce(),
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
