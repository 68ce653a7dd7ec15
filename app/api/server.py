"""The API process."""

import asyncio
import socket
import sys
from collections.abc import Callable

import uvicorn
from fastapi import FastAPI

from app.api.backend import Backend


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI, backend: Backend, ready: Callable[[], None]) -> None:
        config = uvicorn.Config(
            app,
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            # Longer than clients keep a connection, or one could reuse it just as it closes.
            timeout_keep_alive=120,
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)
        self._endings = backend.endings
        self._ready = ready
        self._background: list[asyncio.Task[None]] = []

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        loops = self._endings.listen(), self._endings.poll()
        self._background = [asyncio.create_task(loop) for loop in loops]
        await super().startup(sockets)
        self._ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._endings.release_all()
        await super().shutdown(sockets)


def run_api(
    app: FastAPI, backend: Backend, listener: socket.socket, ready: Callable[[], None]
) -> None:
    """Serves until SIGTERM."""
    # A short request waits for the GIL dozens of times, and beside a long one this long each time.
    sys.setswitchinterval(0.0002)
    app.state.backend = backend
    _Server(app, backend, ready).run([listener])
