"""Study files: reading one with its tables, and writing one with copies of them."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w

from regression.design.options import DesignOptions
from regression.errors import InputError
from regression.studies import schema
from regression.studies.schema import FORMAT, Study
from regression.tables.reader import read_table
from regression.tables.table import Table
from regression.units import require_unit
from regression.wording import did_you_mean

_OPTIONS_ARE_KEYS = "\nA study sees only its [columns], and takes such options as keys of its file."
_SECTIONS = {
    "tables": schema.TableEntry,
    "columns": schema.ColumnEntry,
    "exclude": schema.Exclusion,
    "stages": schema.Stage,
    "published_line": schema.PublishedLine,
    "design": DesignOptions,
}


@dataclass(frozen=True)
class OpenStudy:
    study: Study
    tables: tuple[Table, ...]  # one for each of study.tables
    name: str = "study.toml"
    path: Path | None = None

    @property
    def paths(self) -> list[Path]:
        """Of every file that the study was read from."""
        return [path for path in (self.path, *(table.sources[0].path for table in self.tables)) if path]

    @contextmanager
    def key(self, key: str) -> Iterator[None]:
        """Say where in the file an error comes from."""
        try:
            yield
        except InputError as error:
            is_about_a_key = re.search(
                r"--(coef|fix|start|bounds|where|let|errors|weights)\b|has no column", str(error)
            )
            raise InputError(f"{self.name}, {key}: {error}" + _OPTIONS_ARE_KEYS * bool(is_about_a_key)) from None


def open_study(path: Path) -> OpenStudy:
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a study file in UTF-8 TOML: {error}. Correct it, or name the study.toml."
        ) from None
    if content.get("format") != FORMAT:
        newer = isinstance(content.get("format"), int) and content["format"] > FORMAT
        raise InputError(
            f"{path}, format: "
            + ("a later strengthfit wrote this study. Upgrade." if newer else f"write format = {FORMAT}.")
        )
    opened = OpenStudy(_validated(content, path), (), path.name, path.resolve())
    _check(opened)
    tables = []
    for number, entry in enumerate(opened.study.tables, 1):
        with opened.key(f"tables[{number}].path"):
            tables.append(read_table(path.parent / entry.path, entry.options))
    return replace(opened, tables=tuple(tables))


def _validated(content: dict[str, Any], path: Path) -> Study:
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(Study).validate_python(content)
    except ValidationError as invalid:
        problems = []
        for error in sorted(invalid.errors(), key=lambda error: error["type"] == "missing")[:5]:
            place = error["loc"]
            key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
            problem = "this key is needed." if error["type"] == "missing" else f"{error['msg']}."
            if error["type"] == "unexpected_keyword_argument":
                known = [each.name for each in fields(_SECTIONS[str(place[0])] if len(place) > 1 else Study)]
                problem = "there is no such key." + (
                    did_you_mean(str(place[-1]), known) or f" The keys are {', '.join(known)}."
                )
            problems.append(f"{path}, {key}: {problem}")
        raise InputError("\n".join(problems)) from None


def _check(opened: OpenStudy) -> None:
    study, line = opened.study, opened.study.published_line
    rules = {
        "stages": (bool(study.stages), "give at least one [[stages]]."),
        "columns": (bool(study.columns), "list the study's columns under [columns]."),
        "tables": (bool(study.tables or line), "give at least one [[tables]], or a [published_line]."),
        "label": (study.label in (None, *study.columns), "name one of [columns]."),
        "group": (study.group in (None, *study.columns), "name one of [columns]."),
        "seed": (study.seed >= 0, "give a whole number from 0."),
    }
    if line:
        rules |= {
            "published_line": (len(study.stages) == 1, "a study with a published line has one stage."),
            "published_line.n": (line.n > 2, "a line and its scatter need 3 tests or more."),
            "published_line.s": (line.s > 0, "give a standard deviation above zero."),
            "published_line.sd": (
                (line.sd is None) != (line.r is None) and (line.sd is None or line.sd > 0),
                "give sd above zero, or else r.",
            ),
            "published_line.r": (line.r is None or 0 < abs(line.r) < 1, "give a correlation between 0 and 1."),
        }
    for number, entry in enumerate(study.tables, 1):
        for name in (*entry.map, *entry.units):
            rules[f"tables[{number}].{'map' if name in entry.map else 'units'}.{name}"] = (
                name in study.columns,
                "name one of [columns].",
            )
    for key, (holds, way_out) in rules.items():
        if not holds:
            raise InputError(f"{opened.name}, {key}: {way_out}")
    for name, column in study.columns.items():
        if column.unit:
            require_unit(column.unit, f"{opened.name}, columns.{name}.unit")


def study_files(opened: OpenStudy) -> dict[str, bytes]:
    """study.toml and a byte copy of each table, by their paths in the study's folder."""
    files: dict[str, bytes] = {}
    entries: list[schema.TableEntry] = []
    for entry, table in zip(opened.study.tables, opened.tables, strict=True):
        source = table.sources[0]
        name = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", source.name)
        while any(path.lower() == f"data/{name}".lower() for path in files):
            name = f"{len(entries) + 1}-{name}"
        files[f"data/{name}"] = source.content
        entries.append(replace(entry, path=f"data/{name}"))
    return {"study.toml": _toml(_plain(replace(opened.study, tables=tuple(entries)))).encode(), **files}


def _plain(value: Any) -> Any:
    """As TOML holds it, without the keys that have their default."""
    if is_dataclass(value):
        defaults = {
            each.name: each.default if each.default_factory is MISSING else each.default_factory()
            for each in fields(value)
        }
        return {
            name: _plain(getattr(value, name))
            for name, default in defaults.items()
            if getattr(value, name) != default or name == "seed"
        }
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value


def _toml(content: dict[str, Any]) -> str:
    """One level of sections with everything beneath inline, which reads better than tomli_w's own nesting."""

    def pair(key: str, value: Any) -> str:
        name = tomli_w.dumps({key: 0}).removesuffix("0\n")
        return name + inline(value)

    def inline(value: Any) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(pair(*item) for item in value.items()) + " }" if value else "{}"
        if isinstance(value, list):
            return "[" + ", ".join(map(inline, value)) + "]"
        return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")

    top, sections = [], []
    for key, value in sorted(content.items(), key=lambda item: item[0] in ("stages", "design")):
        if isinstance(value, dict) or key in _SECTIONS:
            for section in [value] if isinstance(value, dict) else value:
                head = f"[{key}]" if isinstance(value, dict) else f"[[{key}]]"
                sections.append("\n".join([head, *(pair(*item) for item in section.items())]))
        else:
            top.append(pair(key, value))
    return "\n\n".join(["\n".join(top), *sections]) + "\n"
