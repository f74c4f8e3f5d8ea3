import ast
import importlib
from typing import get_args

from support import ROOT

from regression.calibration.advice import ADVICE, merge_warnings
from regression.design import checks
from regression.notices import informative, serious
from regression.prediction.domain import Breach


def calls(*functions, packages=("regression", "capacity", "strengthfit")):
    for path in (path for package in packages for path in (ROOT / package).rglob("*.py")):
        text = path.read_text(encoding="utf-8")
        if any(f"{name}(" in text for name in functions):
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.Call) and getattr(node.func, "id", None) in functions:
                    yield path.relative_to(ROOT), node


def kinds_in_the_source():
    """Each with where it stands. A failed check warns under its own name."""
    found = dict.fromkeys([*checks.WARNING_KINDS.values(), "spelling", "copies"], "a check")
    found |= dict.fromkeys(get_args(Breach.__annotations__["kind"]), "a breach of the domain")
    for path, call in calls("Check", packages=["regression/diagnostics"]):
        if isinstance(call.args[0], ast.Constant):
            found[call.args[0].value] = path
    for path, call in calls("serious", "informative"):
        kind = call.args[0]
        if isinstance(kind, ast.Constant):
            found[kind.value] = path
        elif isinstance(kind, ast.Name) and kind.id.isupper():
            found[getattr(importlib.import_module(".".join(path.with_suffix("").parts)), kind.id)] = path
        else:
            is_listed = ast.unparse(kind) == "WARNING_KINDS[check.name]" or path.match("prediction/calculation.py")
            assert is_listed, f"{path}: write the warning's kind out, or as a constant"
    return found


def test_every_kind_of_warning_says_what_to_do():
    kinds = kinds_in_the_source()
    lacking = {kind: str(place) for kind, place in kinds.items() if kind not in ADVICE}
    assert not lacking, 'add a line, "kind": ("Heading", "What to do."), to ADVICE in regression/calibration/advice.py'
    assert not ADVICE.keys() - kinds.keys(), "no warning has this kind any more: delete its line from ADVICE"


def test_warnings_come_by_weight_and_gravity_with_like_ones_merged():
    warnings = [
        informative("caveat", "a"),
        serious("outliers", "b"),
        serious("trend", "c"),
        informative("groups", "d"),
        serious("trend", "e"),
        serious("wrong-unit", "f"),
    ]
    found = merge_warnings(warnings)
    assert [each.findings for each in found] == [("f",), ("c", "e"), ("b",), ("d",), ("a",)]
    assert [each.is_weighty for each in found] == [True, True, True, False, False]
    assert found[1].in_brief().findings == ("c (1 more like it.)",)


def test_what_several_equations_share_is_said_once_under_their_names():
    same, other = serious("trend", "It falls."), serious("trend", "It bends.")
    warnings = [same.about("Equation B"), other.about("Equation EC2"), same.about("Equation A")]
    (found,) = merge_warnings(warnings, ["B", "EC2", "A"])
    assert found.findings == ("Equations B and A: It falls.", "Equation EC2: It bends.")
