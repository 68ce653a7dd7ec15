"""Responses of any length in bounded memory."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import groupby

import numpy as np
from fastapi import Response
from fastapi.responses import StreamingResponse

from core.storage.preloading import preload_readers
from core.storage.typesetting import Piece

JSON = "application/json"
TEAR = 32

_WHOLE_BYTES = 4_000_000
_TURN_BYTES = 2_000_000
_TURNS_AHEAD = 3
_LARGE_BYTES = 100_000
_MANY = 200_000
# Threads share one interpreter: more of them on long responses would only slow the short ones.
_LONG_RESPONSES = ThreadPoolExecutor(1, "long-responses")
# Once glibc has freed so large a block it reuses smaller ones, and stops mapping each one afresh.
np.empty(8 * _TURN_BYTES, np.uint8)


def expect_export(structures: int) -> None:
    """Loads the kernels that a long one needs, while its job runs."""
    if structures >= _MANY:
        _LONG_RESPONSES.submit(preload_readers)


def respond(
    pieces: Iterator[Piece],
    media_type: str = JSON,
    headers: Mapping[str, str] | None = None,
    tear: int = TEAR,
) -> Response:
    """Call it in a thread, as from a plain `def` route.

    The first megabytes are made before anything is sent, so an error there is a proper error
    response. A later one breaks the connection: a client never gets a short body that looks whole.
    What was sent by then ends `tear` bytes into a piece, and so does not parse either.
    """
    start, held = _take(b"", pieces, _WHOLE_BYTES, tear)
    if held is None:
        return Response(b"".join(start), headers=headers, media_type=media_type)
    rest = _sent(start, _turns(held, pieces, tear))
    return StreamingResponse(rest, headers=headers, media_type=media_type)


async def _sent(ready: list[Piece] | None, turns: Iterator[list[Piece]]) -> AsyncIterator[Piece]:
    """The next turns are made while these bytes are sent."""
    following: deque[Future[list[Piece] | None]] = deque()
    try:
        while ready is not None:
            while len(following) < _TURNS_AHEAD:
                following.append(_LONG_RESPONSES.submit(lambda: next(turns, None)))
            for data in ready:
                yield data
                await asyncio.sleep(0)  # A connection that was lost is noticed only here.
            ready = await asyncio.wrap_future(following.popleft())
    finally:
        for turn in following:
            turn.cancel()


def _turns(held: Piece | None, pieces: Iterator[Piece], tear: int) -> Iterator[list[Piece]]:
    while held is not None:
        ready, held = _take(held, pieces, _TURN_BYTES, tear)
        yield ready


def _take(
    held: Piece, pieces: Iterator[Piece], enough: int, tear: int
) -> tuple[list[Piece], Piece | None]:
    """The next bytes to send, and what is left of the last piece unless it is the end."""
    taken, size = [held], len(held)
    for piece in pieces:
        if size >= enough:
            return _gathered([*taken, piece[:tear]]), piece[tear:]
        taken.append(piece)
        size += len(piece)
    return _gathered(taken), None


def _gathered(pieces: list[Piece]) -> list[Piece]:
    """Small pieces are joined, to be sent at once. Large ones are not worth the copy."""
    gathered: list[Piece] = []
    for large, run in groupby(pieces, lambda piece: len(piece) > _LARGE_BYTES):
        alike = list(run)
        gathered += alike if large else [b"".join(alike)]
    return gathered
