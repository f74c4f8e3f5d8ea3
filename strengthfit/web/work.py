"""What the user has entered, as the page sends it, and how it becomes keywords of the API."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from regression.errors import InputError, OptionError
from regression.options import as_tuple
from strengthfit.web.fields import FIELDS, kind
from strengthfit.web.store import Store


class File(BaseModel):
    id: str
    name: str


class Opened(File):
    kind: Literal["table", "study"]


Entry = bool | str | list[str] | list[tuple[str, str]] | list[File]
Entries = dict[str, Entry]


class PageState(BaseModel):
    dropped: list[File] = []
    source: Opened | None = None
    equation: str = ""
    recalibrate: bool = False  # a named equation is otherwise taken as it is
    fields: Entries = {}
    forms: list[str] = []  # kept side by side
    search: Entries = {}
    case: dict[str, str] = {}
    cases: File | None = None
    added: File | None = None
    added_fields: Entries = {}
    report: Literal["fit", "comparison", "refit"] = "fit"


def work_from(sent: Any) -> PageState:
    try:
        return PageState.model_validate(sent)
    except ValidationError:
        raise InputError("The page sent something that is not understood. Open its address in a new tab.") from None


def keywords_from(entries: Entries, store: Store) -> dict[str, Any]:
    """Without those that are left blank. Only fields pass, so `out` and its like cannot."""
    if unknown := [name for name in entries if name not in FIELDS]:
        raise InputError(f"The page has no field '{unknown[0]}'.")
    values = {name: _value(name, entry, store) for name, entry in entries.items() if entry}
    return {name: value for name, value in values.items() if value not in ("", [], {})}


def _value(name: str, entry: Entry, store: Store) -> Any:
    match kind(FIELDS[name]), entry:
        case "switch", True:
            return True
        case "whole", str(text):
            return int(text) if text.strip().isdecimal() else text.strip()  # the option refuses the rest
        case "text" | "choice", str(text):
            return text.strip()
        case "list", [str(), *_]:
            return [text for each in as_tuple(entry) if (text := each.strip())]
        case "pairs", [tuple(), *_]:
            return _pairs(name, as_tuple(entry))
        case "files", [File(), *_]:
            return [store.path(each.id) for each in as_tuple(entry)]
    raise OptionError(name, None, "this is not what the field holds.")


def _pairs(option: str, rows: tuple[tuple[str, str], ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in ((name.strip(), value.strip()) for name, value in rows):
        if bool(name) != bool(value):
            raise OptionError(option, name or value, "fill in both boxes, or remove the line.")
        if name in found:
            raise OptionError(option, name, "it is given twice. Keep one.")
        if name:
            found[name] = value
    return found


def entries_from(keywords: Mapping[str, Any]) -> Entries:
    """The other way, for a study that is opened to be changed."""
    return {name: _entry(name, value) for name, value in keywords.items() if value != FIELDS[name].form.empty()}


def _entry(name: str, value: Any) -> Entry:
    match kind(FIELDS[name]):
        case "switch":
            return bool(value)
        case "list":
            return list(value)
        case "pairs":
            return [(key, ":".join(map(str, as_tuple(each)))) for key, each in value.items()]
    return str(value)
