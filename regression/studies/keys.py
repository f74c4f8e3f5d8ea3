"""Convert between a study and the keys of its file. An option's key is declared with the option, in request.py."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from regression.errors import InputError
from regression.fitting.pooling import PublishedLine
from regression.request import OPTIONS, Request
from regression.spelling import format_literal
from regression.studies.schema import ColumnEntry, Exclusion, Study, TableEntry
from regression.wording import did_you_mean

_MOST_PROBLEMS = 5
_REQUIRED = {"tables": {"path"}, "stages": {"equation"}, "top": {"stages"}}
_OWN_SECTIONS = {"columns": ColumnEntry, "exclude": Exclusion, "published_line": PublishedLine}


def list_option_keys(option: str) -> dict[str, str]:
    """Return an option's key in each section of the file that holds it."""
    pairs = (place.split(".") for place in OPTIONS[option].stored)
    return {section: key or option for section, key in pairs}


@cache
def list_section_keys(section: str) -> dict[str, str]:
    """Return the key of each option that a section holds."""
    return {option: list_option_keys(option)[section] for option in OPTIONS if section in list_option_keys(option)}


def locate_key(option: str, stage: int) -> str:
    """Say where a stage's option stands in the file, as in stages[2].where."""
    section, key = min(list_option_keys(option).items(), key=lambda place: place[0] == "tables")
    return {"top": key, "stages": f"stages[{stage + 1}].{key}"}.get(section, f"{section}.{key}")


def format_as_key(option: str, value: Any) -> str:
    """Spell an option as a study file does, for a message."""
    section, key = next(iter(list_option_keys(option).items()))
    where = {"top": "", "design": " under [design]"}.get(section, f" under [[{section}]]")
    if value is None:
        return f"`{key}`{where}"
    if isinstance(value, Mapping):
        text = "{ " + ", ".join(f"{name} = {format_literal(item)}" for name, item in value.items()) + " }"
    elif OPTIONS[option].form.words == "several":
        text = f"[{format_literal(value)}]"
    else:
        text = "true" if value is True else format_literal(value)
    return f"`{key} = {text}`{where}"


def parse_study(content: Mapping[str, Any], path: Path) -> Study:
    """Validate the contents of a study file, and build the study. `path` is only for messages."""
    top = _validate(content, path)
    shared = _read_options(top, "top") | _read_options(top.get("design", {}), "design")
    parts = {field.name: top[field.name] for field in fields(Study) if field.name in top}
    tables = top.get("tables", ())
    parts["tables"] = tuple(TableEntry(path=table["path"], **_read_options(table, "tables")) for table in tables)
    parts["stages"] = tuple(Request(**shared, **_read_options(stage, "stages")) for stage in top["stages"])
    return Study(**parts)


def serialise_study(study: Study) -> dict[str, Any]:
    """Return the contents of a study's file. Defaults are left out, except the seed, which is worth seeing."""
    request = study.request
    content = {"format": study.format} | _to_plain(replace(study, tables=(), stages=()))
    content |= _write_options(request, "top") | {"seed": request.seed}
    content["tables"] = [{"path": entry.path} | _write_options(entry, "tables") for entry in study.tables]
    content["stages"] = [_write_options(stage, "stages") for stage in study.stages]
    content["design"] = _write_options(request, "design")
    return {key: value for key, value in content.items() if value not in ([], {})}


def _read_options(section: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {option: section[key] for option, key in list_section_keys(name).items() if key in section}


def _write_options(holder: Request | TableEntry, section: str) -> dict[str, Any]:
    values = {
        key: (getattr(holder, option), OPTIONS[option].form.empty())
        for option, key in list_section_keys(section).items()
    }
    return {key: _to_plain(value) for key, (value, default) in values.items() if value != default}


def _to_plain(value: Any) -> Any:
    """Convert a value to the dicts and lists of TOML, without the fields that have their default."""
    if is_dataclass(value):
        content = {}
        for field in fields(value):
            default = field.default if field.default_factory is MISSING else field.default_factory()
            if getattr(value, field.name) != default:
                content[field.name] = _to_plain(getattr(value, field.name))
        return content
    if isinstance(value, Mapping):
        return {key: _to_plain(item) for key, item in value.items()}
    return [_to_plain(item) for item in value] if isinstance(value, tuple | list) else value


@cache
def _build_section_model(section: str) -> Any:
    """Build the pydantic model of a section: its options, and whatever else it holds."""
    from pydantic import ConfigDict, create_model

    annotations = {field.name: field.type for field in fields(Request)}
    types: dict[str, Any] = {key: annotations[option] for option, key in list_section_keys(section).items()}
    if section == "tables":
        types["path"] = str
    if section == "top":
        types |= {field.name: field.type for field in fields(Study)}
        types |= {name: list[_build_section_model(name)] for name in ("tables", "stages")}  # type: ignore[misc]
        types["design"] = _build_section_model("design")
    keys: dict[str, Any] = {
        key: (kind, ... if key in _REQUIRED.get(section, ()) else None) for key, kind in types.items()
    }
    return create_model(section, __config__=ConfigDict(extra="forbid"), **keys)


def _validate(content: Mapping[str, Any], path: Path) -> dict[str, Any]:
    from pydantic import BaseModel, ValidationError

    def given(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return {key: given(getattr(value, key)) for key in value.model_fields_set}
        return [given(item) for item in value] if isinstance(value, list) else value

    try:
        return given(_build_section_model("top").model_validate(content))
    except ValidationError as invalid:
        # A misspelt key is also a missing one, and the misspelling says more.
        errors = sorted(invalid.errors(), key=lambda error: error["type"] == "missing")
        raise InputError("\n".join(f"{path}, {_describe_error(error)}" for error in errors[:_MOST_PROBLEMS])) from None


def _describe_error(error: Mapping[str, Any]) -> str:
    place = error["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    if error["type"] == "missing":
        return f"{key}: this key is needed."
    if error["type"] not in ("extra_forbidden", "unexpected_keyword_argument"):
        return f"{key}: {error['msg']}."
    section = place[0] if len(place) > 1 else "top"
    if section in _OWN_SECTIONS:
        known = [field.name for field in fields(_OWN_SECTIONS[section])]
    else:
        known = list(_build_section_model(section).model_fields)
    return f"{key}: there is no such key." + (
        did_you_mean(str(place[-1]), known) or f" The keys are {', '.join(known)}."
    )
