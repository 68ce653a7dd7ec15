"""Hands CPU-bound work to the planner processes, so that a slow request stalls no quick one.

Every call starts in the quick lane. One that is still running after a second moves to the slow
lane, of which an owner gets at most half. If that has no room, the call is dropped and started
again when it has. So the quick lane's planners are never held for long.
"""

import asyncio
import pickle
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from app.planning.answers import Desk
from app.planning.process import LENGTH, SMALLER, framed
from core.errors import too_large
from worker.settings import Settings

P = ParamSpec("P")
T = TypeVar("T")

_QUICK_SECONDS = 1.0


class PlannerDiedError(Exception):
    """The call may be made again."""


class _Lane:
    """Has room for so many calls. Owners queue apart, so none waits behind another's backlog."""

    def __init__(self, room: int, room_per_owner: int) -> None:
        self._all = asyncio.Semaphore(room)
        self._owners = defaultdict[str, asyncio.Semaphore](
            lambda: asyncio.Semaphore(room_per_owner)
        )

    def has_room(self, owner: str) -> bool:
        return not (self._all.locked() or self._owners[owner].locked())

    async def enter(self, owner: str) -> None:
        await self._owners[owner].acquire()
        try:
            await self._all.acquire()
        except BaseException:
            self._owners[owner].release()
            raise

    def leave(self, owner: str) -> None:
        self._all.release()
        self._owners[owner].release()


class Planners:
    def __init__(self, settings: Settings, socket: Path) -> None:
        self._socket = socket
        self._seconds = settings.max_plan_seconds
        quick = settings.planners // 2
        slow = settings.planners - quick
        self._quick = _Lane(quick, quick)
        self._slow = _Lane(slow, (slow + 1) // 2)

    async def run(
        self, owner: str, task: Callable[Concatenate[Desk, P], T], *args: P.args, **_: P.kwargs
    ) -> T:
        """What the task returns or raises in a planner. Cancelling this stops the planner."""
        call = framed((task, args))
        await self._quick.enter(owner)
        answer = asyncio.create_task(self._exchange(call))
        try:
            try:
                await asyncio.wait([answer], timeout=_QUICK_SECONDS)
            finally:
                self._quick.leave(owner)
            if answer.done():
                return cast(T, answer.result())
            if dropped := not self._slow.has_room(owner):
                answer.cancel()
            await self._slow.enter(owner)
            try:
                return cast(T, await (self._exchange(call) if dropped else answer))
            finally:
                self._slow.leave(owner)
        finally:
            answer.cancel()

    async def _exchange(self, call: bytes) -> Any:
        reader, writer = await asyncio.open_unix_connection(self._socket, limit=2**20)
        try:
            async with asyncio.timeout(self._seconds) as limit:
                writer.write(call)
                while not (length := await _read_length(reader)):
                    await _wait_for_compiler(reader, limit)
                answer = pickle.loads(await reader.readexactly(length))
        except TimeoutError:
            detail = f"This takes longer than the limit of {self._seconds:g} s to plan. {SMALLER}"
            raise too_large(detail) from None
        except (asyncio.IncompleteReadError, ConnectionError):
            detail = "The process that was reading this request died. Try again; if it dies again, "
            detail += "ask for less, and please report the request."
            raise PlannerDiedError(detail) from None
        finally:
            writer.transport.abort()
        if isinstance(answer, Exception):
            raise answer
        return answer


async def _read_length(reader: asyncio.StreamReader) -> int:
    return int(LENGTH.unpack(await reader.readexactly(LENGTH.size))[0])


async def _wait_for_compiler(reader: asyncio.StreamReader, limit: asyncio.Timeout) -> None:
    """The time that a kernel takes to compile is not the request's."""
    now = asyncio.get_running_loop().time
    left = (limit.when() or 0) - now()
    limit.reschedule(None)
    await _read_length(reader)
    limit.reschedule(now() + left)
