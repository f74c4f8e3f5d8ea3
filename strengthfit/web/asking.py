"""From what the user has entered on the page to the calls of the API that it stands for."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import capacity
from regression.equations.formula import Catalogue, is_typed_out, resolve
from regression.errors import InputError, OptionError
from regression.model.model import Model, bind
from regression.model.names import Names
from regression.request import ReadOptions, Request
from regression.studies.running import StudyRun
from regression.studies.storage import OpenStudy
from regression.tables.table import Table
from regression.wording import did_you_mean
from strengthfit.api.naming import load_catalogue, split_name
from strengthfit.api.studies import find_study
from strengthfit.results.internal import get_study_run
from strengthfit.web.answers import select_answers, select_meanings
from strengthfit.web.calls import Call, Named
from strengthfit.web.numbers import normalise_number, replace_decimal_comma
from strengthfit.web.running import Runner
from strengthfit.web.work import Entries, Opened, PageState, parse_entries

SAVED = "study"  # the folder by which a command that we show hands its study to the next


@dataclass(frozen=True)
class Asked:
    """The page's state at one question, with the tables, calls and results that follow from it."""

    work: PageState
    runner: Runner

    def keywords(self, entries: Entries) -> dict[str, Any]:
        """Turn the contents of fields into keywords of the API."""
        return parse_entries(entries, self.runner.store)

    def only(self, *names: str) -> dict[str, Any]:
        """Read only the named fields, so that a step is not held up by a fault in the fields of a later one."""
        return self.keywords({name: entry for name, entry in self.work.fields.items() if name in names})

    @cached_property
    def options(self) -> dict[str, Any]:
        return self.keywords({name: entry for name, entry in self.work.fields.items() if name != "meaning"})

    def _annotate(self, call: Call) -> Call:
        """Add to a call the meanings and the answers that suit its result."""
        meanings = self.only("meaning").get("meaning", {})
        if not (meanings or self.work.answers):
            return call
        result = self.runner.result(call)
        notes = {"meaning": select_meanings(meanings, result), "accept": select_answers(self.work.answers, result)}
        return replace(call, keywords={**call.keywords, **{name: given for name, given in notes.items() if given}})

    @property
    def source(self) -> Opened:
        if self.work.source is None:
            raise InputError("Drop a spreadsheet first, or start from a paper.")
        return self.work.source

    @property
    def is_study(self) -> bool:
        return self.source.kind == "study"

    @property
    def file(self) -> Named:
        if self.is_study and self.source.id in capacity.find_studies():
            return Named(self.source.id, self.source.id)
        path = self.runner.store.path(self.source.id)
        if self.is_study and not self.runner.store.is_study(self.source.id):
            raise InputError(f"{path.name} was not opened as a study. Drop it again.")
        return Named(path, path.name)

    @cached_property
    def study(self) -> OpenStudy:
        return find_study(self.file.given)

    @property
    def reading(self) -> dict[str, Any]:
        return self.only(*vars(ReadOptions()))

    @property
    def table(self) -> Table:
        return self.runner.table(self.runner.store.path(self.source.id), ReadOptions(**self.reading))

    @property
    def names(self) -> Names:
        """The table's columns, under the names and in the units that the user gave them."""
        return Names(self.table, Request(**self.only("map", "unit", "let")))

    @cached_property
    def catalogue(self) -> Catalogue:
        try:
            return load_catalogue(self.only("library").get("library"))
        except InputError as error:
            error.option = "library"
            raise

    def equation(self, typed: str) -> str:
        """Check that text is a typed or a published equation, and return it without any name before it.

        The API would take anything else for the path of a study, anywhere on the disk.
        """
        text = str(split_name(typed.strip())[1])
        if not text:
            raise InputError("Type an equation, such as V = k * b * d, or pick a published one.")
        if text.lower().endswith(".toml"):
            raise InputError("A file cannot be named here. Drop it on the page to open it.")
        if not is_typed_out(text) and text not in self.catalogue():
            raise InputError(
                "Write the tested column, then =, then the equation, as in V = k * b * d."
                + did_you_mean(text, self.catalogue())
            )
        return text

    def named_equation(self, typed: str, name: str = "") -> str:
        """Check an equation, and write it as the API takes it: after `name`, or else after any name of its own."""
        text = self.equation(typed)
        name = " ".join(name.split()) or split_name(typed.strip())[0] or ""
        named = f"{name}: {text}" if name else text
        if split_name(named) != (name or None, text):
            raise InputError(f"“{name}” cannot be an equation's name. Leave out signs such as = and `.")
        return named

    def model(self, text: str) -> Model:
        """Bind an equation's names to the table's columns, without fitting it."""
        request = Request(**self.only("map", "unit", "let", "coef", "start", "fix", "bounds"))
        valued = [*request.start, *request.fix, *request.bounds]
        return bind(resolve(self.equation(text), self.catalogue), Names(self.table, request), request.coef, valued)

    def is_fitted(self, model: Model) -> bool:
        """Tell whether a model's coefficients are to be fitted, rather than taken as published."""
        return bool(model.coefficients) and (self.work.recalibrate or not model.formula)

    @cached_property
    def calibration(self) -> Call:
        """The call that gives the page's main result: `refit` for a study, and else `fit` or `score`."""
        if self.is_study:
            return self._annotate(Call.taking("refit", self.file, offered=self.options))
        text = self.named_equation(self.work.equation)
        command = "fit" if self.is_fitted(self.model(text)) else "score"
        return self._annotate(Call.taking(command, self.file, text, offered=self.options))

    @property
    def run(self) -> StudyRun:
        result = self.runner.result(self.calibration)
        if self.calibration.command == "score":
            return get_study_run(result.equations[0])
        return get_study_run(result.after if self.is_study else result)

    @property
    def comparison(self) -> Call:
        options = {name: value for name, value in self.options.items() if name != "cv"}  # it always does
        names = dict(self.work.form_names)
        forms = [self.named_equation(form, names.get(form, "")) for form in self.work.forms]
        return self._annotate(Call.taking("compare", self.file, *forms, offered=options))

    @property
    def search(self) -> Call:
        own = self.keywords(self.work.search)
        for required in ("target", "using"):
            if required not in own:
                raise OptionError(required, None, "fill this in.")
        return Call.taking("suggest", self.file, own.pop("target"), offered=own | self.options)

    @property
    def needs_saving(self) -> bool:
        """Whether later calls need the study that the calibration writes, or can take the one that was opened."""
        return not self.is_study or bool(self.calibration.keywords)

    @property
    def calibrated(self) -> Named:
        """The study that later calls, such as `calc` and `predict`, are given."""
        return Named(self.runner.saved_study(self.calibration), SAVED) if self.needs_saving else self.file

    @property
    def case(self) -> Call:
        values = {name: self._read_input(name, text.strip()) for name, text in self.work.case.items() if text.strip()}
        return Call("calc", (self.calibrated, values), {"solve": self.work.solve} if self.work.solve else {})

    def _read_input(self, name: str, text: str) -> str:
        """Rewrite a case's input for the API, which takes a percentage only where the column has a unit.

        Without one, 1.5% is 0.015 only if the tests hold fractions. They may hold percentages, so else it is refused.
        """
        fit = self.run.final.fit
        _, highest = fit.tested_ranges.get(name, (0, 1))
        holds_fractions = not fit.model.units.get(name) and highest < 1
        return normalise_number(text) if holds_fractions and text.endswith("%") else replace_decimal_comma(text)

    @property
    def cases(self) -> Path:
        if self.work.cases is None:
            raise InputError("Choose a spreadsheet of cases first.")
        return self.runner.store.path(self.work.cases.id)

    @property
    def added(self) -> Path:
        if self.work.added is None:
            raise InputError("Drop a spreadsheet of new tests first.")
        return self.runner.store.path(self.work.added.id)

    @property
    def refit(self) -> Call:
        options = {"add": self.added} | self.keywords(self.work.added_fields)
        return self._annotate(Call.taking("refit", self.calibrated, offered=options))

    def recipe(self, call: Call, out: str | None = None) -> dict[str, str]:
        """Write the command and the Python that give the numbers of a call, after any call that it builds on."""
        builds_on = call.command in ("calc", "predict", "refit") and call is not self.calibration and self.needs_saving
        steps = [(self.calibration, SAVED), (call, out)] if builds_on else [(call, out)]
        return {
            "command": "\n".join(step.as_command(folder) for step, folder in steps),
            "python": "import strengthfit\n\n" + "\n".join(step.as_python(folder) for step, folder in steps),
        }
