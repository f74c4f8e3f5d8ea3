"""Study files: reading one with its tables, and writing one with copies of them."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomli_w

from regression import spelling
from regression.errors import InputError, OptionError
from regression.fitting.fit import Fit
from regression.model.conventions import Conventions
from regression.notices import Notice
from regression.request import OPTIONS
from regression.stored import BACKSLASH, check_format, read_toml
from regression.studies.derived_columns import find_names_in_definitions
from regression.studies.keys import format_as_key, locate_key, parse_study, serialise_study
from regression.studies.schema import FORMAT, Study, TableEntry
from regression.tables.reader import read_table
from regression.tables.table import Table
from regression.units import require_unit

_SECTIONS = (
    "tables",
    "columns",
    "derived",
    "derived_units",
    "exclude",
    "published",
    "published_line",
    "equations",
    "stages",
    "design",
    "meaning",
    "accept",
)


def _keep_table(table: Table, opened: "OpenStudy") -> Table:
    return table


def _accept_fit(fit: Fit) -> Iterable[Notice]:
    return ()


@dataclass(frozen=True)
class OpenStudy:
    """A study together with its tables as they were read, and the files that it came from."""

    study: Study
    tables: tuple[Table, ...]  # one for each of study.tables
    name: str = "study.toml"
    path: Path | None = None
    callers_topics: frozenset[str | None] = frozenset()  # in which the caller has amended the file's options
    equation_files: tuple[Path, ...] = ()  # that its copies of equations came from
    # Hooks for whoever opens the study. They must be picklable, since the page sends studies between processes.
    conventions: Conventions = field(default_factory=Conventions)
    prepare_table: Callable[[Table, "OpenStudy"], Table] = _keep_table  # for each table that is added or predicted
    review_fit: Callable[[Fit], Iterable[Notice]] = _accept_fit  # further warnings about the last stage

    @property
    def paths(self) -> list[Path]:
        """The path of every file that the study was read from."""
        tables = [table.sources[0].path for table in self.tables]
        return [path for path in (self.path, *tables, *self.equation_files) if path]

    def _is_callers(self, option: str) -> bool:
        """Tell whether an option came from the caller, and not from the file."""
        return option not in OPTIONS or OPTIONS[option].topic in self.callers_topics

    @contextmanager
    def locating_errors(self, key: str | None = None) -> Iterator[None]:
        """Spell options as the file's keys, and say where in it an error lies. `key` is for those that do not say."""
        outer = spelling.current.get()

        def spell(option: str, value: Any) -> str:
            return outer(option, value) if self._is_callers(option) else format_as_key(option, value)

        try:
            with spelling.use_spelling(spell):
                yield
        except InputError as error:
            if isinstance(error, OptionError) and self._is_callers(error.option):
                raise
            raise InputError(self._locate_error(error, key)) from None

    def _locate_error(self, error: InputError, key: str | None) -> str:
        problem = error.problem if isinstance(error, OptionError) else str(error)
        if key is None and error.option in OPTIONS:
            key = locate_key(error.option, len(self.study.stages) - 1 if error.stage is None else error.stage)
        elif key is None and error.stage is not None:
            key = error.option or f"stages[{error.stage + 1}]"
        if isinstance(error, OptionError) and isinstance(error.given, dict):
            key = f"{key}.{next(iter(error.given))}"
        if error.is_about_a_column and error.stage is not None:
            problem += "\nA study sees only the columns that are listed under [columns]."
        return f"{self.name}, {key}: {problem}" if key else f"{self.name}: {problem}"


def open_study(path: Path) -> OpenStudy:
    """Read and check a study file, and read its tables.

    The file is taken as written for this release. Open a user's study with `compat.studies.open_stored_study`.
    """
    content = read_toml(path, "a study file", "Correct it, or name the study.toml.")
    check_format(content.get("format"), FORMAT, path)
    try:
        opened = OpenStudy(parse_study(content, path), (), path.name, path.resolve())
    except OptionError as error:
        raise InputError(f"{path}, {locate_key(error.option, 0)}: {error.problem}") from None
    _check_study(opened)
    tables = []
    for number, entry in enumerate(opened.study.tables, 1):
        with opened.locating_errors(f"tables[{number}].path"):
            tables.append(read_table(path.parent / entry.path, entry))
    return replace(opened, tables=tuple(tables))


def _check_study(opened: OpenStudy) -> None:
    study = opened.study
    if not study.stages:
        raise InputError(f"{opened.name}, stages: give at least one [[stages]].")
    rules = _general_rules(study) | _table_rules(opened) | _line_rules(study)
    for key, (holds, way_out) in rules.items():
        if not holds:
            raise InputError(f"{opened.name}, {key}: {way_out}")
    for name, column in study.columns.items():
        if column.unit:
            require_unit(column.unit, f"{opened.name}, columns.{name}.unit")


Rules = dict[str, tuple[bool, str]]  # for each key, whether it is sound, and else what to do


def _general_rules(study: Study) -> Rules:
    return {
        "columns": (bool(study.columns), "list the study's columns under [columns]."),
        "tables": (bool(study.tables or study.published_line), "give at least one [[tables]], or a [published_line]."),
        "label": (study.request.label in (None, *study.columns), "name one of [columns]."),
        "group": (
            study.request.group in (None, *study.columns, *study.request.let),
            "name one of [columns] or [derived].",
        ),
    }


def _table_rules(opened: OpenStudy) -> Rules:
    assert opened.path
    rules = {}
    for number, entry in enumerate(opened.study.tables, 1):
        # TOML reads the \t of "data\tests.csv" as a tab.
        has_backslash = "\\" in entry.path or not entry.path.isprintable()
        rules[f"tables[{number}].path"] = not has_backslash or (opened.path.parent / entry.path).exists(), BACKSLASH
        with opened.locating_errors(f"tables[{number}].derived"):
            known = {*opened.study.columns, *find_names_in_definitions(entry.let)}
        for key, names in (("map", entry.map), ("units", entry.unit), ("derived", entry.let)):
            for name in names:
                rules[f"tables[{number}].{key}.{name}"] = name in known, "name one of [columns]."
    return rules


def _line_rules(study: Study) -> Rules:
    line = study.published_line
    if line is None:
        return {}
    has_one_spread = (line.sd is None) != (line.r is None)
    return {
        "published_line": (len(study.stages) == 1, "a study with a published line has one stage."),
        "published_line.n": (line.n > 2, "a line and its scatter need 3 tests or more."),
        "published_line.s": (line.s > 0, "give a standard deviation above zero."),
        "published_line.sd": (has_one_spread and (line.sd is None or line.sd > 0), "give sd above zero, or else r."),
        "published_line.r": (line.r is None or 0 < abs(line.r) < 1, "give a correlation between 0 and 1."),
    }


def render_study_files(opened: OpenStudy) -> dict[str, bytes]:
    """Return the contents of study.toml and a byte copy of each table, by their paths in the study's folder."""
    files: dict[str, bytes] = {}
    entries: list[TableEntry] = []
    for entry, table in zip(opened.study.tables, opened.tables, strict=True):
        source = table.sources[0]
        name = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", source.name)
        while any(path.lower() == f"data/{name}".lower() for path in files):
            name = f"{len(entries) + 1}-{name}"
        files[f"data/{name}"] = source.content
        entries.append(replace(entry, path=f"data/{name}"))
    content = serialise_study(replace(opened.study, tables=tuple(entries)))
    return {"study.toml": _format_toml(content).encode(), **files}


def _format_toml(content: dict[str, Any]) -> str:
    """Write one level of sections with everything beneath inline, which reads better than tomli_w's own nesting."""
    paragraphs = [_format_section({key: value for key, value in content.items() if key not in _SECTIONS})]
    for key in _SECTIONS:
        if key == "equations":
            paragraphs += [
                f"[{key}.{_format_inline(name)}]\n{_format_section(entry)}"
                for name, entry in content.get(key, {}).items()
            ]
        elif isinstance(content.get(key), dict):
            paragraphs.append(f"[{key}]\n{_format_section(content[key])}")
        else:
            paragraphs += [f"[[{key}]]\n{_format_section(section)}" for section in content.get(key, ())]
    return "\n\n".join(paragraphs) + "\n"


def _format_section(section: dict[str, Any]) -> str:
    return "\n".join(_format_pair(*item) for item in section.items())


def _format_pair(key: str, value: Any) -> str:
    return tomli_w.dumps({key: 0}).removesuffix("0\n") + _format_inline(value)


def _format_inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_format_pair(*item) for item in value.items()) + " }" if value else "{}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_format_inline, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")
