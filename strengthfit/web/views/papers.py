"""A built-in paper's claims and figures, recomputed."""

from dataclasses import replace

import capacity
from regression.errors import InputError
from regression.plots.chart import Chart
from strengthfit.report.document import Document, Section, Text
from strengthfit.results.internal import get_findings, get_report
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, block_json, sections_of
from strengthfit.web.calls import Call


def paper(asked: Asked) -> Json:
    """Show what the paper prints beside what its tables give, its figures, and every claim."""
    document = lay_out_paper(asked)
    (opening,) = document.opening
    return {
        "summary": [block_json(block) for block in opening.blocks if not isinstance(block, Chart)],
        "figures": [block_json(chart) for chart in document.charts],
        "sections": sections_of(document),
    }


def lay_out_paper(asked: Asked) -> Document:
    """Rearrange the report of `reproduce` on the opened paper, with the figures' labels as plain text."""
    study = capacity.find_studies().get(asked.source.id)
    if study is None:
        raise InputError("Only a built-in paper has claims to show.")
    name = study.parent.name
    result = asked.runner.result(Call("reproduce", (name,)))
    report = get_report(result)
    titles = {"Summary": "How many claims are reproduced", capacity.import_paper(name).TITLE: "Every claim"}
    main_results = []
    sections = []
    for section in report.sections:
        blocks = [block for block in section.blocks if not isinstance(block, Chart)]
        if section.place == "opening":
            main_results += blocks
        else:
            sections.append(Section(titles.get(section.title, section.title), blocks))
    findings = get_findings(result, name)
    opening = Section("", [Text(findings.summary), *main_results, *findings.figures], "opening")
    return replace(report, sections=[opening, *sections])
