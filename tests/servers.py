"""Real PostgreSQL and Redis servers, each on a free loopback port and in a folder of its own."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

import psycopg
import pytest
import redis

from tests.client import eventually


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def program(name):
    """Where the server's program is. CI must have it, and anywhere else the test is skipped."""
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    if found := shutil.which(name) or (debian and debian[-1]):
        return Path(found).resolve() if name == "initdb" else Path(found)
    raise missing(f"{name} is not installed")


def missing(reason):
    return pytest.fail.Exception(reason) if os.environ.get("CI") else pytest.skip.Exception(reason)


class Postgres:
    def __init__(self):
        self._programs = program("initdb").parent
        # Not under pytest's folder, which the user that stands in for root could not enter.
        self._folder = Path(tempfile.mkdtemp(prefix="superenum-postgres-"))
        self._as_user = {"cwd": self._folder, "stdout": subprocess.DEVNULL}
        self._names = (f"test_{number}" for number in count())
        self._process = None
        self.port = free_port()
        self.password = secrets.token_hex(8)
        (self._folder / "password").write_text(self.password)
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            self._as_user |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (self._folder, self._folder / "password"):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        options = "-D data -U superenum --pwfile password -A md5 -E UTF8 --locale C --no-sync"
        subprocess.run([self._programs / "initdb", *options.split()], check=True, **self._as_user)

    def url(self, database="postgres"):
        return f"postgresql://superenum:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None):
        name = name or next(self._names)
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self):
        options = f"-D data -h 127.0.0.1 -p {self.port} -c unix_socket_directories= -N 200"
        self._process = subprocess.Popen(
            [self._programs / "postgres", *options.split()],
            stderr=subprocess.DEVNULL,
            **self._as_user,
        )
        eventually(self._answers)

    def crash(self):
        """Stops it with no checkpoint, so that it must recover from its log."""
        if self._process:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait(60)

    def remove(self):
        self.crash()
        shutil.rmtree(self._folder)

    def _answers(self):
        assert self._process.poll() is None, "PostgreSQL ended"
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True
        return False


class Redis:
    def __init__(self, folder, certificate=None):
        """With a `certificate`, the stem of a .pem and a .key file, it speaks only TLS."""
        self._certificate = certificate
        self._program = program("redis-server")
        self._folder = folder
        self._process = None
        self.port = free_port()
        self.password = secrets.token_hex(8)
        self.url = f"redis{'s' * bool(certificate)}://:{self.password}@127.0.0.1:{self.port}/0"

    def start(self):
        options = f"--bind 127.0.0.1 --port {self.port} --requirepass {self.password}"
        if stem := self._certificate:
            options += f" --port 0 --tls-port {self.port} --tls-auth-clients no"
            options += f" --tls-cert-file {stem}.pem --tls-key-file {stem}.key"
        self._process = subprocess.Popen(
            [self._program, *options.split(), "--save", ""],
            cwd=self._folder,
            stdout=subprocess.DEVNULL,
        )
        eventually(self._answers)

    def crash(self):
        """Everything that it held is lost."""
        if self._process:
            self._process.kill()
            self._process.wait(60)

    def _answers(self):
        assert self._process.poll() is None, "Redis ended"
        url = self.url + "?ssl_cert_reqs=none" * bool(self._certificate)
        with suppress(redis.RedisError), redis.Redis.from_url(url, retry=None) as client:
            return client.ping()
        return False
