"""What the tests share: simulated tables, the command line in this process, and short ways to read a result."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from regression.studies.storage import render_study_files
from strengthfit.cli import main

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = ROOT / "examples" / "made-up-pbl-tests.csv"


def run(*words):
    """The command line, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        code = main([str(word) for word in words])
    printed = json.loads(out.getvalue(), parse_constant=pytest.fail) if "--json" in words and out.getvalue() else None
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue(), json=printed)


def simulated_beams(n=60, seed=0, scatter=0.1):
    """V = 0.002·b·d^0.8·√fc, with lognormal scatter."""
    rng = np.random.default_rng(seed)
    b, d, fc = rng.uniform(100, 400, n), rng.uniform(150, 1200, n), rng.uniform(20, 90, n)
    load = 0.002 * b * d**0.8 * fc**0.5 * np.exp(rng.normal(0, scatter, n))
    names = [f"S{seed}-{index}" for index in range(n)]
    return pd.DataFrame(
        {"specimen": names, "lab": [f"L{index % 6}" for index in range(n)], "b": b, "d": d, "fc": fc, "V": load}
    )


def values(result):
    return {name: coefficient.value for name, coefficient in result.coefficients.items()}


def mentions(warnings, *words):
    texts = [getattr(each, "text", each) for each in warnings]
    return any(all(word in text for word in words) for text in texts)


def saved_study(result, folder):
    """The study alone, since drawing a whole report takes seconds."""
    for name, content in render_study_files(result._outline().study).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def laboratories(count=12, seed=0, between=0.15, sizes=(3, 12)):
    """Simulated beams from laboratories that each have an offset, and each keep to much the same depth."""
    rng = np.random.default_rng(seed)
    lab = np.repeat(np.arange(count), rng.integers(*sizes, count))
    table = simulated_beams(len(lab), seed).assign(lab=[f"L{each}" for each in lab])
    depth = rng.uniform(200, 1000, count)[lab] * rng.uniform(0.8, 1.2, len(lab))
    return table.assign(d=depth, V=table.V * (depth / table.d) ** 0.8 * rng.lognormal(0, between, count)[lab])


def kinds(result):
    return {each.kind for each in result.warning_details}


def texts_of(result, kind):
    """The texts of a result's warnings of one kind. `result` may also be its JSON."""
    if isinstance(result, dict):
        return [warning["text"] for warning in result["warning_details"] if warning["kind"] == kind]
    return [warning.text for warning in result.warning_details if warning.kind == kind]
