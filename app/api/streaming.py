"""Responses of any length in bounded memory."""

from collections.abc import AsyncIterator, Iterator, Mapping

from anyio import CapacityLimiter, to_thread
from fastapi import Response
from fastapi.responses import StreamingResponse

from core.storage.typesetting import Piece

JSON = "application/json"

_WHOLE_BYTES = 4_000_000
_PIECE_BYTES = 500_000
# Threads share one interpreter: more of them on long responses would only slow the short ones.
_LONG_RESPONSES = CapacityLimiter(1)


def respond(
    pieces: Iterator[Piece], media_type: str = JSON, headers: Mapping[str, str] | None = None
) -> Response:
    """Call it in a thread, as from a plain `def` route.

    The first megabytes are made before anything is sent, so an error there is a proper error
    response. A later one breaks the connection: a client never gets a short body that looks whole.
    """
    start, ended = _take(pieces, _WHOLE_BYTES)
    if ended:
        return Response(start, headers=headers, media_type=media_type)
    return StreamingResponse(_rest(start, pieces), headers=headers, media_type=media_type)


async def _rest(data: bytes, pieces: Iterator[Piece]) -> AsyncIterator[bytes]:
    ended = False
    while not ended:
        yield data
        data, ended = await to_thread.run_sync(_take, pieces, _PIECE_BYTES, limiter=_LONG_RESPONSES)
    yield data


def _take(pieces: Iterator[Piece], enough: int) -> tuple[bytes, bool]:
    taken, size = [], 0
    for piece in pieces:
        taken.append(piece)
        size += len(piece)
        if size >= enough:
            return b"".join(taken), False
    return b"".join(taken), True
