"""Who gets an answer. Any site in the user's browser, and any other user of the machine, can send us a request."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wrappers import Response

LOOPBACK = "127.0.0.1"
_HTTP_PORT = 80  # which a browser leaves out of Host and Origin
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_REFUSAL = "Open the whole address that `strengthfit app` printed. It changes each time.\n"


@dataclass(frozen=True)
class Guard:
    """WSGI middleware that answers only our own page, and only if the path starts with the secret key.

    The key is not a cookie, which would also be sent to whatever listens on another port.
    """

    app: WSGIApplication
    key: str
    port: int

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/{self.key}/"

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def start_with_headers(status: str, headers: list[tuple[str, str]], *error: Any) -> Any:
            others = [(name, value) for name, value in headers if name not in _HEADERS]
            return start_response(status, [*others, *_HEADERS.items()], *error)

        key, slash, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if not (self._is_from_our_page(environ) and secrets.compare_digest(key.encode(), self.key.encode())):
            return Response(_REFUSAL, 403)(environ, start_with_headers)
        return self.app(environ | {"SCRIPT_NAME": f"/{key}", "PATH_INFO": slash + rest}, start_with_headers)

    def _is_from_our_page(self, environ: WSGIEnvironment) -> bool:
        """Check Host and Origin. A site that points its own name at this machine still sends that name as the Host."""
        port = "" if self.port == _HTTP_PORT else f":{self.port}"
        host = environ.get("HTTP_HOST")
        is_our_host = host in (LOOPBACK + port, "localhost" + port)
        return is_our_host and environ.get("HTTP_ORIGIN") in (None, f"http://{host}")
