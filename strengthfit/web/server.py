"""Serve the page on this machine alone, until the process is told to stop."""

import errno
import logging
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from waitress.server import create_server

from regression.errors import InputError, OptionError
from regression.limits import MAX_BYTES
from strengthfit.web.guard import LOOPBACK, Guard
from strengthfit.web.routes import create_app

USUAL_PORT = 8765
_HIGHEST_PORT = 65_535
_ANY_PORT = 0
_THREADS = 8  # more than the six connections that a browser opens
_WAYS_TO_STOP = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # each system has some of them


def serve(announce: Callable[[str], None], port: int | None = None, browser: bool = True) -> None:
    """Serve the page until stopped, and then remove the uploads. `announce` is given the address once it answers."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with (
        listening(port) as listener,
        tempfile.TemporaryDirectory(prefix="strengthfit-", ignore_cleanup_errors=True) as folder,
    ):
        _stop_in_good_order()
        guard = Guard(create_app(Path(folder)), secrets.token_urlsafe(24), listener.getsockname()[1])
        server = create_server(
            guard, sockets=[listener], threads=_THREADS, max_request_body_size=MAX_BYTES + 1, ident="strengthfit"
        )
        announce(guard.address)
        if browser:
            threading.Thread(target=webbrowser.open, args=[guard.address], daemon=True).start()
        server.run()


def listening(port: int | None) -> socket.socket:
    """Open a socket on the port that was asked for, or else on the usual one if it is free, or else on any."""
    if port is not None and not 0 <= port <= _HIGHEST_PORT:
        raise OptionError("port", port, f"give a number from 1 to {_HIGHEST_PORT}, or 0 for any that is free.")
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listening(_ANY_PORT)
        if port == _ANY_PORT:
            raise InputError(f"Cannot listen on {LOOPBACK}: {error.strerror}.") from None
        problem = "another program is using it" if error.errno == errno.EADDRINUSE else "this system does not allow it"
        raise OptionError("port", port, f"{problem}. Choose another, or leave the option out.") from None


def _stop_in_good_order() -> None:
    """Handle the signals that would otherwise end the process with the uploads still on the disk."""

    def stop(*_: object) -> NoReturn:
        raise SystemExit(0)

    for name in _WAYS_TO_STOP:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), stop)
