"""Responses of any length in bounded memory."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby

import numpy as np
from fastapi import Response
from fastapi.responses import StreamingResponse

from core.storage.typesetting import Piece

JSON = "application/json"
TEAR = 32

_WHOLE_BYTES = 4_000_000
_TURN_BYTES = 2_000_000
_LARGE_BYTES = 100_000
# Threads share one interpreter: more of them on long responses would only slow the short ones.
_LONG_RESPONSES = ThreadPoolExecutor(1, "long-responses")
# Once glibc has freed so large a block it reuses smaller ones, and stops mapping each one afresh.
np.empty(4 * _TURN_BYTES, np.uint8)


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
    rest = _rest(start, held, pieces, tear)
    return StreamingResponse(rest, headers=headers, media_type=media_type)


async def _rest(
    ready: list[Piece], held: Piece | None, pieces: Iterator[Piece], tear: int
) -> AsyncIterator[Piece]:
    """The next bytes are made while these are sent."""
    loop = asyncio.get_running_loop()
    while held is not None:
        following = loop.run_in_executor(_LONG_RESPONSES, _take, held, pieces, _TURN_BYTES, tear)
        try:
            for data in ready:
                yield data
                await asyncio.sleep(0)  # A connection that was lost is noticed only here.
            ready, held = await following
        finally:
            following.cancel()
    for data in ready:
        yield data
        await asyncio.sleep(0)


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
