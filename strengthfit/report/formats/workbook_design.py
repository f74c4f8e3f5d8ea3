"""A design value's derivation as Excel formulas, where its rule is a closed one.

A formula names the other steps by their keys, and the failures' columns as test, calc and ratio. A step without one
is a setting, or depends on the number of tests alone.
"""

from collections.abc import Mapping

from regression.design.explanation import summarise_edge
from regression.design.methods import METHODS, gather_settings
from regression.design.predictive_distribution import knows_more_than_its_failures
from regression.design.result import Design
from regression.fitting.fit import Fit

Formulas = Mapping[str, str]


def _write_mean(values: str) -> str:
    return f"SUMPRODUCT({values})/COUNT({{ratio}})"


def _write_sd(values: str, dof: str = "(COUNT({ratio})-1)") -> str:
    return f"SQRT(SUMPRODUCT(({values}-{_write_mean(values)})^2)/{dof})"


def _write_fractile(known: float, k: str) -> str:
    return f"{{b}}*EXP(-({known}*{{q_rt}}^2+{{{k}}}*{{q_delta}}^2)/{{q}}-{{q}}^2/2)"


_LOGS, _DIFFERENCES = "LN({ratio})", "{test}-{calc}"
_LOGNORMAL_MEAN = "EXP({m}+{s}^2/2)"
_EN1990 = {
    "v_delta": "SQRT(EXP({q_delta}^2)-1)",
    "q_rt": "SQRT(LN(1+{v_rt}^2))",
    "q": "SQRT({q_delta}^2+{q_rt}^2)",
    "characteristic": _write_fractile(1.64, "k_n"),
    "factor": _write_fractile(3.04, "k_dn"),
    "gamma_m": "{characteristic}/{factor}",
    "nominal_factor": "{mean_to_nominal}*{factor}",
    "nominal_gamma_m": "1/{nominal_factor}",
}
_AISI = {"factor": "{c_phi}*{m_m}*{f_m}*{p_m}*EXP(-{beta0}*SQRT({v_m}^2+{v_f}^2+{c_p}*{v_p}^2+{v_q}^2))"}
_TOLERANCE = {"factor": "EXP({m}-{k}*{s})"}
_AS_WRITTEN: dict[str, Formulas] = {
    "2sigma": {"factor": "EXP({m}-2*{s})", "shift": "{m}-2*{s}"},
    "tolerance": _TOLERANCE,
    "en1990": {"b": "SUMPRODUCT({test},{calc})/SUMSQ({calc})", "q_delta": _write_sd(_LOGS), **_EN1990},
    "aisi": {"p_m": "AVERAGE({ratio})", "v_p": "STDEV({ratio})/AVERAGE({ratio})", **_AISI},
}
_SUPPORTED: dict[str, Formulas] = {
    "2sigma": {"factor": "EXP({m}-{t}*{s}*SQRT(1+{leverage}))", "shift": "{m}-{t}*{s}*SQRT(1+{leverage})"},
    "tolerance": _TOLERANCE,
    "en1990": {"b": _LOGNORMAL_MEAN, "q_delta": "{s}", **_EN1990},
    "aisi": {"p_m": _LOGNORMAL_MEAN, "v_p": "SQRT(EXP({s}^2)-1)", **_AISI},
}
# These come from the equation's derivatives, which Excel is not given.
HELD_STEPS = ("v_rt", "mean_to_nominal")


def _write_residuals(design: Design) -> str:
    return _DIFFERENCES if design.is_shift else _LOGS


def describe_edge(fit: Fit, design: Design) -> list[str]:
    """Say that the sheet's single value is too high at the edge of the data, unless it holds for every member."""
    summary = summarise_edge(fit, design)
    if not summary:
        return []
    return [summary, "This sheet does not work out that value. Calculate such a member from the study."]


def build_formulas_as_written(fit: Fit, design: Design) -> Formulas | str:
    """Return the formulas of the rule as written, by the steps' keys, or else the reason why there are none."""
    if design.method not in _AS_WRITTEN:
        return "it is found by a search"
    if METHODS[design.method].uses_sigma and knows_more_than_its_failures(fit):
        return "its scatter is that of the fit itself"
    return {
        "m": _write_mean(_write_residuals(design)),
        "s": _write_sd(_write_residuals(design)),
        **_AS_WRITTEN[design.method],
    }


def build_supported_formulas(fit: Fit, design: Design) -> Formulas | str:
    """Return the formulas of the supported value, by the steps' keys, or else the reason why there are none."""
    if design.method not in _SUPPORTED:
        return "it is found by a search"
    if fit.groups:
        return "the scatter between the groups is found by a search"
    if knows_more_than_its_failures(fit):
        return "its scatter is that of the fit itself"
    residuals = _write_residuals(design)
    floor = gather_settings(design.method, fit.request)["least_scatter"] if residuals == _LOGS else 0
    return {
        "m": _write_mean(residuals),
        "s": f"MAX({floor},{_write_sd(residuals, '{dof}')})",
        **_SUPPORTED[design.method],
    }
