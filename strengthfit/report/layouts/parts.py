"""The blocks that reports of fits, scores, refits and searches are made of."""

from collections.abc import Mapping, Sequence

from regression.analysis.calibration import Calibration
from regression.arrays import Mask
from regression.binding.sample import Sample
from regression.design.methods import METHODS
from regression.design.values import Design
from regression.equations.notation import quoted
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio
from regression.plots import fits as plots
from regression.wording import counted, listing, number, span, with_unit
from strengthfit.report.digits import design_lines, shown
from strengthfit.report.document import Block, Bullets, Facts, Maths, Shown, Tabulation, Text, fixed
from strengthfit.report.phrases import left_out_by_reason, reading_notes, source_in_words

Titled = tuple[str, Sequence[Block | None]]
_WARNINGS_IN_SUMMARY = 4
_SUBSETS_ON_A_TERMINAL = 12


def ratio_in_words(ratio: Ratio) -> str:
    if not ratio.n:
        return "no tests that failed" if ratio.lower_bounds else "no tests"
    mean, cov, least, most = (fixed(value).text for value in (ratio.mean, ratio.cov, ratio.min, ratio.max))
    bounds = f", besides {counted(ratio.lower_bounds, 'lower bound')}" * bool(ratio.lower_bounds)
    return f"mean {mean}, CoV {cov}, from {least} to {most} ({counted(ratio.n, 'test')}{bounds})"


def design_in_words(fit: Fit, design: Design) -> str:
    if design.refusal:
        return "refused: too few tests, or unsuitable ones"
    values, (kind, line) = design.values, design.result
    size = (
        f"calc {'−' if line.shift < 0 else '+'} {with_unit(abs(line.shift), fit.model.unit)}"
        if "shift" in values
        else f"{number(line.factor)} × calc"
    )
    more = (
        f"; characteristic {number(values['characteristic'])}, γM {values['gamma_m']:.3f}"
        if "gamma_m" in values
        else ""
    )
    more += f"; {number(values['nominal_factor'])} × calc at nominal inputs" if "nominal_factor" in values else ""
    return f"{kind} value {size}{more}"


def headline(calibration: Calibration) -> list[tuple[str, str]]:
    fit, model = calibration.fit, calibration.fit.model
    pairs = [("test/calc", ratio_in_words(fit.ratio))] * bool(len(fit.sample))
    if validation := calibration.cross_validation:
        pairs.append(("Cross-validated", f"{ratio_in_words(validation.ratio)}, {validation.scheme}"))
    pairs += [(method, design_in_words(fit, design)) for method, design in calibration.designs.items()]
    ranges = []
    for name, values in fit.sample.inputs.items():
        if len(values) and values.dtype != object:
            ranges.append(f"{quoted(name)} {span(values.min(), values.max(), model.units[name])}")
    unstated = not any(model.units.values())
    pairs += [("Tested range", "; ".join(ranges) + " (the table gives no units)" * unstated)] * bool(ranges)
    if model.formula:
        pairs += [("Form of" if fit.is_calibrated else "Published as", f"{model.formula.name}: {model.formula.source}")]
    return pairs


def rows_in_words(sample: Sample) -> str:
    return f"{len(sample):,} of {counted(len(sample.table), 'row')} of {sample.table}"


def brief_warnings(warnings: Sequence[str]) -> Bullets:
    more = len(warnings) - _WARNINGS_IN_SUMMARY
    return Bullets(
        [*warnings[:_WARNINGS_IN_SUMMARY], f"{more} more stand under Warnings."] if more > 1 else warnings, warning=True
    )


def all_warnings(warnings: Sequence[str], full: bool) -> Titled:
    in_summary = full and len(warnings) <= _WARNINGS_IN_SUMMARY + 1
    return "Warnings", [] if in_summary else [Bullets(warnings, warning=True)]


def data_blocks(sample: Sample, full: bool, coefficients: Sequence[str] = ()) -> list[Block]:
    pairs = [("Table", source_in_words(source)) for source in sample.table.sources]
    pairs.append(("Rows", f"{len(sample.table):,} read, {len(sample):,} used, {len(sample.left_out):,} left out"))
    roles = []
    for name, binding in sample.columns.items():
        column, details = binding.column, []
        details += [f"'{column.header}'"] * (column.name != name)
        details += [f"{column.unit} → {binding.unit}" if binding.factor != 1 else binding.unit] * bool(binding.unit)
        roles.append(quoted(name) + f" ({', '.join(details)})" * bool(details))
    pairs += [("Columns", ", ".join(roles))] + [("Coefficients", ", ".join(coefficients))] * bool(coefficients)
    reasons = left_out_by_reason(sample)
    if full:
        caption = "Rows left out" + f" (the first 200 of {len(reasons):,} reasons; --json lists all)" * (
            len(reasons) > 200
        )
        return [
            Facts(pairs),
            Bullets(reading_notes(sample)),
            Tabulation(caption, ("Reason", "Count", "Rows"), reasons[:200]),
        ]
    pairs += [
        ("Left out", f"{counted(count, 'row')}: {reason}" if count > 8 else f"row{'s' * (count > 1)} {rows}: {reason}")
        for reason, count, rows in reasons[:8]
    ]
    pairs += [("Left out", f"for {len(reasons) - 8:,} more reasons, which --json lists")] * (len(reasons) > 8)
    return [Facts(pairs), Bullets(reading_notes(sample))]


def method_in_words(fit: Fit) -> str:
    if not fit.solution:
        return ""
    scale = (
        f"{number(fit.sigma)} in ln; the fit is a median"
        if fit.errors == "log"
        else with_unit(fit.sigma, fit.model.unit)
    )
    weighted = f", weighted by {fit.sample.selection.weights}" * (fit.sample.weights is not None)
    method = fit.solution.method
    return (
        f"{method[0].upper()}{method[1:]}{weighted}, {fit.errors} errors, "
        f"{fit.solution.dof:,} degrees of freedom. Sigma {scale}."
    )


def coefficient_blocks(calibration: Calibration) -> list[Block]:
    fit, resampled = calibration.fit, calibration.bootstrap
    header, rows = ["Coefficient", "Value", "Std. error", "95 % low", "95 % high"], []
    for name, each in fit.coefficients.items():
        stderr = Shown(each.stderr, number(each.stderr, 2) if each.stderr >= 0 else "–")
        row = [name, shown(each.value, each), stderr, shown(each.low, each), shown(each.high, each)]
        if resampled:
            row += [shown(limit, each) for limit in resampled.intervals.get(name, (float("nan"),) * 2)]
        rows.append([*row, "" if each.status == "fitted" else each.status])
    header += ["Bootstrap low", "Bootstrap high"] * bool(resampled)
    how = (
        f" Bootstrap: {resampled.refits:,} refits of resampled {resampled.resampled}, {resampled.failed:,} failed."
        if resampled
        else ""
    )
    return [Tabulation("Coefficients", [*header, ""], rows), Text(method_in_words(fit) + how)]


def ratio_table(ratios: Mapping[str, Ratio], full: bool, first: str = "test/calc") -> Tabulation:
    columns = {
        "mean": "mean",
        "CoV": "cov",
        "least": "min",
        "greatest": "max",
        "median": "median",
        "sd": "sd",
        "r": "correlation",
    }
    shares = {"below 1": "below_1", "±10 %": "within_10", "±15 %": "within_15", "±20 %": "within_20"}
    rows = [
        [label, ratio.n, *(fixed(getattr(ratio, key)) for key in columns.values())]
        + [Shown(share := getattr(ratio, key), f"{100 * share:.0f} %" if ratio.n else "–") for key in shares.values()]
        for label, ratio in ratios.items()
    ]
    width = None if full else 6
    return Tabulation("Statistics of test/calc", [first, "n", *columns, *shares][:width], [row[:width] for row in rows])


def statistics(calibration: Calibration) -> Tabulation:
    ratios = {"tests used": calibration.fit.ratio}
    if calibration.cross_validation:
        ratios["cross-validated"] = calibration.cross_validation.ratio
    return ratio_table(ratios if len(calibration.fit.sample) else {}, full=True)


def diagnostic_blocks(calibration: Calibration, prefix: str, new: Mask | None = None) -> list[Block]:
    rows = [(check.name, check.status, check.detail) for check in calibration.diagnostics.checks]
    charts = plots.diagnostic_charts(calibration.fit, calibration.diagnostics, prefix, new)
    return [Tabulation("Checks. They flag, and never remove a row", ("Check", "Result", "Finding"), rows), *charts]


def design_sections(
    calibration: Calibration, full: bool, prefix: str = "", new: Mask | None = None, of: str = ""
) -> list[Titled]:
    return [
        (
            f"Design value{of}: {METHODS[method].title}",
            _design_blocks(calibration.fit, design, full, f"{prefix}design-{method}", new),
        )
        for method, design in calibration.designs.items()
    ]


def _design_blocks(fit: Fit, design: Design, full: bool, name: str, new: Mask | None) -> list[Block | None]:
    if design.refusal:
        return [Text(f"Refused. {design.refusal}", strong=True)]
    steps = [
        ("n", "tests that failed", design.n),
        *((step.symbol, step.rule, float(step.value)) for step in design.steps),
    ]
    failures = int((~fit.sample.lower_bound).sum())
    facts = [
        (
            "Tests beneath",
            listing(f"the {kind} line: {count}" for kind, count in design.below.items()) + f", of {failures:,}",
        )
    ] * bool(failures)
    if design.cross_validated:
        facts.append(("Cross-validated", design_in_words(fit, design.cross_validated)))
    if full:
        checks: Block = Tabulation(
            "Checks",
            ("Check", "Result", "Finding"),
            [(check.name, check.status, check.detail) for check in design.checks],
        )
    else:
        named = {
            status: [
                f"{check.name} ({check.column})" if check.column else check.name
                for check in design.checks
                if check.status == status
            ]
            for status in ("passed", "failed", "not possible")
        }
        checks = Facts([(f"Checks {status}", ", ".join(names)) for status, names in named.items() if names])
    blocks: list[Block | None] = [
        Tabulation("Working", ("Symbol", "Rule", "Value"), steps),
        Facts(facts),
        checks,
        _subsets(design, full),
    ]
    blocks += [plots.design_chart(fit, design, name, new) if full and len(fit.sample) else None]
    blocks += [
        Text(f"The {design.result[0]} equation" + ", at mean inputs" * (design.method == "en1990") + ":"),
        Maths(design_lines(fit, design)),
    ]
    if "nominal_factor" in design.values:
        blocks += [
            Text("At nominal inputs, as a code would print it:"),
            Maths(design_lines(fit, design, nominal=True)),
        ]
    return blocks


def _subsets(design: Design, full: bool) -> Tabulation:
    key = "shift" if "shift" in design.values else "factor"
    rows = [
        (
            name,
            part.design.n,
            fixed(part.mean),
            Shown(float("nan"), "too few") if part.design.refusal else fixed(part.design.values[key]),
            part.below_overall,
        )
        for name, part in design.subsets.items()
    ]
    first = "Subset"
    if not full and len(rows) > _SUBSETS_ON_A_TERMINAL:
        first, rows = f"Lowest of {len(rows)} subsets", sorted(rows, key=lambda row: row[2].value)[:6]
    return Tabulation(
        "By subset, each on its own tests",
        (first, "n", "Mean test/calc", f"Own {key}", "Beneath the overall line"),
        rows,
    )
