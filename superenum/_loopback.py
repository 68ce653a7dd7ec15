"""A transport for long answers from this machine, which httpx's own reads six times as slowly."""

from collections.abc import Iterator
from http.client import HTTPConnection, HTTPException, HTTPResponse

import httpx

_PIECE_BYTES = 1 << 20


class LoopbackTransport(httpx.BaseTransport):
    """Plain HTTP with no proxy and no body, on a connection for each request."""

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        seconds = request.extensions["timeout"]["read"]
        connection = HTTPConnection(request.url.host, request.url.port or 80, seconds)
        try:
            connection.request(request.method, request.url.raw_path.decode(), None, request.headers)
            answer = connection.getresponse()
        except (OSError, HTTPException) as error:
            connection.close()
            kind = (
                httpx.ConnectError if isinstance(error, ConnectionRefusedError) else httpx.ReadError
            )
            raise kind(str(error)) from None
        headers = [(k.encode("latin-1"), v.encode("latin-1")) for k, v in answer.getheaders()]
        return httpx.Response(answer.status, headers=headers, stream=_Body(connection, answer))


class _Body(httpx.SyncByteStream):
    def __init__(self, connection: HTTPConnection, answer: HTTPResponse) -> None:
        self._connection, self._answer = connection, answer

    def __iter__(self) -> Iterator[bytes]:
        # Once glibc has freed so large a block, it keeps the pieces' memory for the next ones.
        bytes(16 * _PIECE_BYTES)
        try:
            while piece := self._answer.read1(_PIECE_BYTES):
                yield piece
        except (OSError, HTTPException) as error:
            raise httpx.ReadError(str(error)) from None
        if self._answer.length:
            raise httpx.ReadError(f"{self._answer.length:,} bytes are missing")

    def close(self) -> None:
        self._answer.close()
        self._connection.close()
