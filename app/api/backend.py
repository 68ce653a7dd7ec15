"""What the routes work with: one of each for an API process."""

from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from app.api.waiting import Endings
from app.planning.lanes import Planners
from worker.broker import Broker
from worker.settings import Settings
from worker.store.database import Database


class Backend:
    def __init__(
        self, settings: Settings, broker: Broker, planner_socket: Path, loopback: bool
    ) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.broker = broker
        self.planners = Planners(settings, planner_socket)
        self.endings = Endings(self.database, broker)
        self.may_be_open = loopback
        """Until a key is found. Keys are never erased, so the service cannot open again."""


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


Service = Annotated[Backend, Depends(_backend)]
