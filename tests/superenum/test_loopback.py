"""An export that breaks off is never taken for a whole one."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from superenum import UnavailableError
from superenum._connection import Connection
from superenum._export import open_export


@pytest.mark.parametrize(
    "rest",
    [
        b"Transfer-Encoding: chunked\r\n\r\n3\r\n{}\n\r\n",
        b"Transfer-Encoding: chunked\r\n\r\n6\r\n{}\n",
        b"Content-Length: 6\r\n\r\n{}\n",
        b"Connection: close\r\n\r\n{}\n{",
    ],
)
def test_a_short_body_is_an_error_and_leaves_no_file(tmp_path, rest):
    def answer():
        with server.accept()[0] as connection:
            connection.recv(10_000)
            connection.sendall(b"HTTP/1.1 200 OK\r\nSuperenum-Structures: 2\r\n" + rest)

    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor() as threads:
        threads.submit(answer)
        connection = Connection(f"http://127.0.0.1:{server.getsockname()[1]}", None)
        with (
            pytest.raises(UnavailableError, match="broke off"),
            open_export(connection, "/job", {"format": "ndjson"}) as export,
        ):
            export.write_to(tmp_path / "out")
    assert list(tmp_path.iterdir()) == []
