"""The server of one workbench."""

import os
import secrets
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from sojourn.api.workbench.folder import Folder, Opened
from sojourn.errors import InputError, Origin

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path d="M0 8h3M3 4h10v8H3zM13 8h3" fill="none" stroke="#0b5cad"/>'
    '<path d="M5 2h6v4H5zM5 10h6v4H5z" fill="#0b5cad"/></svg>'
)


def serve(start: Path, port: int, *, browser: bool) -> None:
    """Until Ctrl-C. `start` is a model, or a folder to work in."""
    folder, opened = _starting_point(start)
    # NiceGUI would otherwise look for its stored state in the current folder. None is ever stored.
    os.environ["NICEGUI_STORAGE_PATH"] = str(folder.path / ".nicegui")
    import uvicorn
    from fastapi import FastAPI
    from nicegui import app, ui

    from sojourn.app import page
    from sojourn.app.guard import HOST, Guard
    from sojourn.app.jobs import cancel_all
    from sojourn.app.session import Session

    listener = _listening(HOST, port)
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    session, outer = Session(folder), FastAPI(openapi_url=None)
    guard = Guard(outer, port, token)
    page.add_routes(session)

    async def begin() -> None:
        try:
            if opened:
                await session.begin(opened)
        finally:
            print(f"Sojourn is at http://{HOST}:{port}/{token}/", flush=True)
            print("Press Ctrl-C to stop. Unsaved edits are kept.", flush=True)
        if browser:
            address = f"http://{HOST}:{port}/{guard.ticket}/"
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    app.on_startup(begin)
    app.on_exception(
        lambda: session.tell("This is a fault in Sojourn. The terminal has the details.")
    )
    ui.run_with(
        outer,
        mount_path=f"/{token}",
        title="Sojourn",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=30,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    config = uvicorn.Config(
        guard, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2
    )

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            cancel_all()  # First, since calculations would hold up the rest.
            await super().shutdown(sockets)

    with suppress(KeyboardInterrupt):
        Server(config).run([listener])


def _starting_point(start: Path) -> tuple[Folder, Opened | None]:
    if start.is_dir():
        return Folder(start), None
    folder = Folder(start.parent)
    if not os.path.lexists(start) and start.name not in folder.unsaved():
        raise InputError(
            "there is no such file; to start a new model, name none", Origin(str(start))
        )
    return folder, folder.open(start.name)


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(f"cannot listen on port {port}: {reason}; leave out --port") from None
