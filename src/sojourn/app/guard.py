"""Who may reach the workbench: this machine, by its own name, with the token.

The token is the first part of every path, so pages, scripts and sockets all carry it. A cookie
would be sent to every other port of the machine too.
"""

import secrets

from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"

_REFUSAL = "Use the whole address that `sojourn open` printed. Each start prints a new one.\n"
# Vue compiles templates in the page, which takes eval. Nothing may be loaded from another host.
_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
]


class Guard:
    """The `ticket` leads to the token once. Other users can read a browser's command line."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self.token = app, token
        self.ticket: str | None = secrets.token_urlsafe(24)
        ending = "" if port == 80 else f":{port}"
        self.hosts = [f"{name}{ending}".encode() for name in (HOST, "localhost")]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif self._is_local(scope) and _starts_with(scope, self.token):
            await self.app(scope, receive, send_guarded)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        elif self._is_local(scope) and self.ticket and _starts_with(scope, self.ticket):
            self.ticket = None
            await RedirectResponse(f"/{self.token}/")(scope, receive, send_guarded)
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send_guarded)

    def _is_local(self, scope: Scope) -> bool:
        """A foreign Host is a name that was rebound to this machine, and an Origin another site."""
        hosts = [value.lower() for key, value in scope["headers"] if key == b"host"]
        origins = [value.lower() for key, value in scope["headers"] if key == b"origin"]
        known = len(hosts) == 1 and hosts[0] in self.hosts
        return known and all(origin == b"http://" + hosts[0] for origin in origins)


def _starts_with(scope: Scope, secret: str) -> bool:
    first = scope["path"][1:].partition("/")[0]
    return secrets.compare_digest(first.encode("utf-8", "replace"), secret.encode())
