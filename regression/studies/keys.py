"""Between a study and the keys of its file. An option's key is declared with the option, in request.py."""

import re
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from regression.errors import InputError
from regression.fitting.pooling import PublishedLine
from regression.request import OPTIONS, Request
from regression.spelling import literal
from regression.studies.schema import ColumnEntry, Exclusion, Study, TableEntry
from regression.wording import did_you_mean

_MOST_PROBLEMS = 5
_REQUIRED = {"tables": {"path"}, "stages": {"equation"}, "top": {"stages"}}
_OWN_SECTIONS = {"columns": ColumnEntry, "exclude": Exclusion, "published_line": PublishedLine}


def places(option: str) -> dict[str, str]:
    """The option's key in each section that holds it."""
    pairs = (place.split(".") for place in OPTIONS[option].stored)
    return {section: key or option for section, key in pairs}


@cache
def keys_in(section: str) -> dict[str, str]:
    """The key of each option that a section holds."""
    return {option: places(option)[section] for option in OPTIONS if section in places(option)}


def key_path(option: str, stage: int) -> str:
    """Where a stage's option stands in the file, as in stages[2].where."""
    section, key = min(places(option).items(), key=lambda place: place[0] == "tables")
    return {"top": key, "stages": f"stages[{stage + 1}].{key}"}.get(section, f"{section}.{key}")


def as_key(option: str, value: Any) -> str:
    """An option as a study file spells it."""
    section, key = next(iter(places(option).items()))
    where = {"top": "", "design": " under [design]"}.get(section, f" under [[{section}]]")
    if value is None:
        return f"`{key}`{where}"
    if isinstance(value, Mapping):
        text = "{ " + ", ".join(f"{name} = {literal(each)}" for name, each in value.items()) + " }"
    elif OPTIONS[option].form.words == "several":
        text = f"[{literal(value)}]"
    else:
        text = "true" if value is True else literal(value)
    return f"`{key} = {text}`{where}"


def from_keys(content: Mapping[str, Any], path: Path) -> Study:
    top = _validated(content, path)
    shared = _options(top, "top") | _options(top.get("design", {}), "design")
    own = {each.name: top[each.name] for each in fields(Study) if each.name in top}
    own["tables"] = tuple(TableEntry(path=each["path"], **_options(each, "tables")) for each in top.get("tables", ()))
    own["stages"] = tuple(Request(**shared, **_options(each, "stages")) for each in top["stages"])
    return _with_replacements_marked(Study(**own))


def to_keys(study: Study) -> dict[str, Any]:
    """Without the keys that have their default, but for the seed, which is worth seeing."""
    request = study.request
    content = {"format": study.format} | _plain(replace(study, tables=(), stages=()))
    content |= _keys(request, "top") | {"seed": request.seed}
    content["tables"] = [{"path": entry.path} | _keys(entry, "tables") for entry in study.tables]
    content["stages"] = [_keys(stage, "stages") for stage in study.stages]
    content["design"] = _keys(request, "design")
    return {key: value for key, value in content.items() if value not in ([], {})}


def _options(section: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {option: section[key] for option, key in keys_in(name).items() if key in section}


def _keys(holder: Request | TableEntry, section: str) -> dict[str, Any]:
    values = {key: (getattr(holder, option), OPTIONS[option].form.empty()) for option, key in keys_in(section).items()}
    return {key: _plain(value) for key, (value, default) in values.items() if value != default}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        defaults = {
            each.name: each.default if each.default_factory is MISSING else each.default_factory()
            for each in fields(value)
        }
        return {name: _plain(getattr(value, name)) for name in defaults if getattr(value, name) != defaults[name]}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value


@cache
def _section_type(section: str) -> Any:
    """A pydantic model of a section: its options, and whatever else it holds."""
    from pydantic import ConfigDict, create_model

    annotations = {each.name: each.type for each in fields(Request)}
    types: dict[str, Any] = {key: annotations[option] for option, key in keys_in(section).items()}
    if section == "tables":
        types["path"] = str
    if section == "top":
        types |= {each.name: each.type for each in fields(Study)}
        types |= {name: list[_section_type(name)] for name in ("tables", "stages")}  # type: ignore[misc]
        types["design"] = _section_type("design")
    keys: dict[str, Any] = {
        key: (kind, ... if key in _REQUIRED.get(section, ()) else None) for key, kind in types.items()
    }
    return create_model(section, __config__=ConfigDict(extra="forbid"), **keys)


def _validated(content: Mapping[str, Any], path: Path) -> dict[str, Any]:
    from pydantic import BaseModel, ValidationError

    def given(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return {key: given(getattr(value, key)) for key in value.model_fields_set}
        return [given(item) for item in value] if isinstance(value, list) else value

    try:
        return given(_section_type("top").model_validate(content))
    except ValidationError as invalid:
        # A misspelt key is also a missing one, and the misspelling says more.
        errors = sorted(invalid.errors(), key=lambda error: error["type"] == "missing")
        raise InputError("\n".join(f"{path}, {_problem(error)}" for error in errors[:_MOST_PROBLEMS])) from None


def _problem(error: Mapping[str, Any]) -> str:
    place = error["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    if error["type"] == "missing":
        return f"{key}: this key is needed."
    if error["type"] not in ("extra_forbidden", "unexpected_keyword_argument"):
        return f"{key}: {error['msg']}."
    section = place[0] if len(place) > 1 else "top"
    if section in _OWN_SECTIONS:
        known = [each.name for each in fields(_OWN_SECTIONS[section])]
    else:
        known = list(_section_type(section).model_fields)
    return f"{key}: there is no such key." + (
        did_you_mean(str(place[-1]), known) or f" The keys are {', '.join(known)}."
    )


def _with_replacements_marked(study: Study) -> Study:
    """Studies from before the key `replaced` said so only in the reason, in these very words."""

    def was_replaced(exclusion: Exclusion) -> bool:
        has_a_later_table = exclusion.table is not None and exclusion.table < len(study.tables)
        return has_a_later_table and re.fullmatch(r"replaced by row \d+ of .+", exclusion.reason) is not None

    marked = tuple(replace(each, replaced=True) if was_replaced(each) else each for each in study.exclude)
    return replace(study, exclude=marked)
