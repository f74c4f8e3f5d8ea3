"""Each question of the page is answered in a thread of its own, which tells its progress and can be cancelled."""

import gc
import logging
import threading
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from regression import progress
from regression.errors import StrengthfitError
from regression.spelling import use_spelling
from regression.wording import strip_controls
from strengthfit.web.fields import as_field
from strengthfit.web.store import Store

if TYPE_CHECKING:
    from strengthfit.web.views import Views

_AT_ONCE = 3  # a cancelled job runs on for a moment, so fast typing could pile them up


@dataclass
class _Job:
    state: dict[str, Any] = field(default_factory=lambda: {"progress": {}})
    finished: threading.Event = field(default_factory=threading.Event)
    cancelled: threading.Event = field(default_factory=threading.Event)

    def record_progress(self, task: str, done: int, total: int) -> None:
        self.state = {"progress": {"task": task, "share": done / total} if done < total else {}}


class Jobs:
    """The page's running questions, each under a name that the page chose."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._jobs: dict[str, _Job] = {}
        self._turn = threading.Semaphore(_AT_ONCE)
        self._views: Future[Views] = Future()
        threading.Thread(target=self._load, daemon=True).start()

    def _load(self) -> None:
        """Import the views while the browser starts. Jobs wait, since two threads that import scipy can deadlock."""
        try:
            from strengthfit.web.views import Views

            gc.freeze()  # or the collector would stall an answer now and then, to walk through all that was imported
            self._views.set_result(Views(self._store))
        except Exception as error:
            self._views.set_exception(error)

    def start(self, name: str, view: str, work: Any) -> None:
        """Begin to compute a view of the page's state, in a new thread."""
        job = self._jobs[name] = _Job()
        threading.Thread(target=self._run, args=(job, view, work), daemon=True).start()

    def state(self, name: str, patience: float) -> dict[str, Any]:
        """Wait up to `patience` seconds, and return the job's `progress`, `result`, `error` or `cancelled`.

        A job is forgotten once its outcome has been returned.
        """
        job = self._jobs.get(name)
        if job is None:
            return {"cancelled": True}
        if job.finished.wait(patience):
            self._jobs.pop(name, None)
        return job.state

    def cancel(self, name: str) -> None:
        """Ask a job to stop, and forget it."""
        job = self._jobs.pop(name, None)
        if job:
            job.cancelled.set()

    def _run(self, job: _Job, view: str, work: Any) -> None:
        progress.listener.set(job.record_progress)
        progress.cancellation.set(job.cancelled)
        with self._turn, use_spelling(as_field):
            job.state = self._outcome(view, work)
        job.finished.set()

    def _outcome(self, view: str, work: Any) -> dict[str, Any]:
        try:
            progress.stop_if_cancelled()
            return {"result": self._views.result().answer(view, work)}
        except progress.Cancelled:
            return {"cancelled": True}
        except StrengthfitError as error:
            message = strip_controls(self._store.strip_folders(str(error)))
            return {"error": {"message": message, "field": getattr(error, "option", None)}}
        except Exception as error:
            logging.getLogger(__name__).exception("A fault in the view %r", view)
            return {
                "error": {"message": f"A fault of ours, {error!r}. Please report it, with what the terminal shows."}
            }
