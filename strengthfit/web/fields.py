"""The page's fields. Each option of a request is one, so a new option needs nothing here but perhaps a better label."""

from collections.abc import Mapping, Sequence
from typing import Any

from regression import options as forms
from regression.options import Option
from regression.request import COLUMNS, DESIGN, EQUATIONS, OPTIONS, READING, REPORT
from regression.spelling import as_flag
from regression.wording import join_words

# Keywords that one command takes besides those of a request.
_OF_ONE_COMMAND = {
    "target": Option(forms.TEXT, "the tested column, or an expression", "COLUMN", "suggest", ()),
    "using": Option(forms.TEXT, "columns or expressions to search, with commas between", "A, B, C", "suggest", ()),
    "forms": Option(forms.choice("power", "all"), "all adds sums and factors that level off", None, "suggest", ()),
    "replace": Option(forms.switch(), "new rows replace specimens of the same name", None, "refit", ()),
    "centre": Option(forms.TEXT, "the assumed mean of x, for a published line", "X", "refit", ()),
}
FIELDS = {name: option for name, option in OPTIONS.items() if option.topic} | _OF_ONE_COMMAND

_STEP_OF_TOPIC = {READING: "tests", COLUMNS: "tests", EQUATIONS: "equation", DESIGN: "design"}
_STEP_OF_TOPIC |= {REPORT: "download", "suggest": "suggest", "refit": "adding"}
_STEP_OF_OPTION = {"group": "tests", "label": "tests", "let": "equation", "coef": "equation", "color_by": "fit"}
_STEP_OF_OPTION |= {"runout": "tests", "accept": "fit"} | dict.fromkeys(("by", "holdout", "cv", "folds"), "validation")
_LABELS = {
    "decimal": "Decimal mark",
    "map": "Other names for columns",
    "unit": "Units",
    "let": "Derived columns",
    "skip_bad_rows": "Skip unusable rows",
    "library": "Your own equations",
    "where": "Use only rows where",
    "exclude": "Left out",
    "runout": "Run-outs",
    "label": "Specimen names",
    "group": "Group column",
    "errors": "Scatter",
    "implicit": "Solve for the tested quantity",
    "mixed": "Random effect for each group",
    "coef": "Names that are coefficients",
    "start": "Starting values",
    "fix": "Fixed coefficients",
    "bounds": "Limits on coefficients",
    "cv": "Cross-validate",
    "folds": "Cross-validation folds",
    "holdout": "Hold out rows where",
    "design": "Design method",
    "cov": "CoV of inputs",
    "bias": "Bias of inputs",
    "loads": "Load model",
    "set": "Settings of the method",
    "by": "Subsets",
    "meaning": "Meanings of symbols",
    "accept": "Answers to warnings",
    "color_by": "Colour by",
    "target": "Tested column",
    "using": "Columns to search",
    "forms": "Forms to try",
    "replace": "Replace specimens of the same name",
    "add": "New tests",
}

# The kinds of warning whose advice is to fill in a field. The page offers the way there.
REMEDIES = {
    "group": ("unnamed-groups",),
    "mixed": ("leans-on-one-group",),
    "runout": ("unmarked-runouts", "footnote-mark"),
    "fix": ("rests-on-one-group", "few-rows", "nearly-tied", "threshold"),
    "bootstrap": ("on-a-corner",),
    "color_by": ("shape",),
    "cov": ("no-input-cov", "exact-inputs"),
    "set": ("beta0-for-members", "assumed-loads"),
}


def label(option: str) -> str:
    """Return the words that stand beside an option's field."""
    return _LABELS.get(option) or option.replace("_", " ").capitalize()


def as_field(option: str, value: Any) -> str:
    """Spell an option as an error on the page names it: “Header row” (3), or “Units” (d = mm)."""
    if value is None or value is True or value is ...:
        return f"“{label(option)}”"
    if isinstance(value, Mapping):
        value = ", ".join(name if item is ... else f"{name} = {item}" for name, item in value.items())
    return f"“{label(option)}” ({value})"


def choose_control(declared: Option) -> str:
    """Choose the control that the page shows for an option."""
    if declared.form is forms.PATHS:
        return "files"
    if declared.form.choices:
        return "choice"
    by_words = {"switch": "switch", "integer": "whole", "several": "list", "pair": "pairs", "pairs": "pairs"}
    return by_words.get(declared.form.words, "text")


def describe_field(name: str) -> dict[str, Any]:
    """Describe a field, as the page's script needs it to draw one."""
    declared = FIELDS[name]
    return {
        "name": name,
        "label": label(name),
        "kind": choose_control(declared),
        "meaning": f"{declared.meaning[0].upper()}{declared.meaning[1:]}.",
        "example": declared.metavar or "",
        "choices": declared.form.choices,
        "flag": as_flag(name, None) if name != "target" else "",
        "remedies": REMEDIES.get(name, ()),
        "step": _STEP_OF_OPTION.get(name) or _STEP_OF_TOPIC.get(str(declared.topic), "fit"),
    }


def describe_unused(names: Sequence[str]) -> str:
    """Say which of the filled-in fields a command did not use, or nothing if it used all."""
    return f"Not used here: {join_words([as_field(name, None) for name in names], len(names))}." if names else ""
