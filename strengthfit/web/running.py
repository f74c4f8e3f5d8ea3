"""Run calls of the API. The latest results are kept, since several steps show the same one."""

from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

import strengthfit
from regression.request import ReadOptions
from regression.studies.storage import study_files
from regression.tables.reader import read_table
from regression.tables.table import Table
from strengthfit.web.calls import Call, Named
from strengthfit.web.store import Store

T = TypeVar("T")
_KEPT = 20  # a fit takes two places
_OF_A_TABLE = ("inspect", "fit", "score", "compare", "suggest")  # each takes it first


class Runner:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._kept: dict[str, Any] = {}
        self._lock = Lock()

    def table(self, path: Path, options: ReadOptions) -> Table:
        return self.remembered(("table", path, options), lambda: read_table(path, options))

    def result(self, call: Call) -> Any:
        return self.remembered((call.command, call.arguments, call.keywords), lambda: self._run(call))

    def saved_study(self, call: Call) -> Path:
        """The study that `out` would write, without the report."""
        return self.remembered(("study", call), lambda: self._save_study(call))

    def remembered(self, what: object, make: Callable[[], T]) -> T:
        key = repr(what)
        value = self._kept.get(key)
        if value is None:
            value = make()
        with self._lock:
            self._kept.pop(key, None)
            self._kept[key] = value
            if len(self._kept) > _KEPT:
                del self._kept[next(iter(self._kept))]
        return value

    def _run(self, call: Call) -> Any:
        arguments: list[Any] = [each.given if isinstance(each, Named) else each for each in call.arguments]
        if call.command in _OF_A_TABLE:
            arguments[0] = self.table(arguments[0], ReadOptions.among(call.keywords))
        return getattr(strengthfit, call.command)(*arguments, **call.keywords)

    def _save_study(self, call: Call) -> Path:
        files = study_files(self.result(call)._outline().study)
        folder = self.store.new_folder() / "study"
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / "study.toml"
