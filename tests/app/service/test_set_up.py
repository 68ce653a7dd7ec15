"""Every fault in settings or rights gets one sentence, with its remedy and without a secret."""

import errno
import fcntl
import os
import re
import secrets
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import redis

from app.service.resources import data_folder_lock
from tests.processes import COMMAND, environment, superenum
from tests.servers import free_port, missing, program
from worker.errors import SetupError
from worker.redis_broker import RedisBroker
from worker.settings import misspelt_variables, read_settings
from worker.store.database import Database
from worker.store.schema import migrate

ROOT = Path(__file__).parents[3]


def refusal(action, *arguments, **settings):
    with pytest.raises(SetupError) as caught:
        action(*arguments, **settings)
    sentence = str(caught.value)
    assert not re.search(r"\n|\. [A-Z]|hunter|s3cret", sentence), sentence
    return sentence


def open_database(**settings):
    with closing(Database(read_settings(**settings))) as database:
        migrate(database)


@pytest.mark.parametrize(
    ("name", "value", "remedy"),
    [
        *(("broker_url", f"redis://:hunter{c}s3cret@127.0.0.1:1/0", "%2F") for c in "/#?["),
        ("broker_url", "redis://:123/s3cret@127.0.0.1", "%2F"),
        ("broker_url", "redis://:s3cret@127.0.0.1/zero", "host:6379/0"),
        ("broker_url", "redis://:s3cret@127.0.0.1?ssl_cert_reqs=none", "rediss://"),
        ("broker_url", "rediss://:s3cret@127.0.0.1?ssl_cert_reqs=yes", "required, optional"),
        ("broker_url", "rediss://:s3cret@127.0.0.1?ssl_ca_cert=x", "ssl_ca_certs"),
        ("broker_url", "rediss://:s3cret@127.0.0.1?ssl_ca_certs=/no/such", "path"),
        ("broker_url", "amqp://:s3cret@127.0.0.1", "redis://"),
        *(
            ("database_url", f"postgresql://me:hunter@s3cret{rest}@127.0.0.1:1/x", "%40")
            for rest in ("", "/x", "?x", ":1")
        ),
        ("max_size", "many", "integer: correct it"),
        ("log_level", "loud", "'debug'"),
        ("workers", "0", "greater than 0"),
    ],
)
def test_a_setting_that_cannot_be_read_is_named(name, value, remedy):
    sentence = refusal(read_settings, **{name: value})
    assert sentence.startswith(f"SUPERENUM_{name.upper()} ")
    assert remedy in sentence


def test_a_misspelt_variable_is_noticed(monkeypatch):
    for name in ("SUPERENUM_WORKER", "SUPERENUM_URL", "SUPERENUM_KEY", "SUPERENUM_PORT"):
        monkeypatch.setenv(name, "1")
    assert misspelt_variables() == {"SUPERENUM_WORKER": "SUPERENUM_WORKERS"}


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_is_not_taken_for_another_service(
    number, tmp_path, monkeypatch
):
    def unsupported(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "lockf", unsupported)
    monkeypatch.setattr(fcntl, "flock", unsupported)
    assert "no locks" in refusal(data_folder_lock(tmp_path).__enter__)
    assert "no locks" in refusal(open_database, data_dir=tmp_path)


@pytest.mark.slow
def test_a_data_folder_that_is_a_file_is_refused_by_every_command(tmp_path):
    (tmp_path / "data").touch()
    for command in (["serve"], ["keys", "create", "ada"], ["keys", "list"]):
        result = superenum(*command, data_dir=tmp_path / "data/x", port=0)
        assert result.returncode == 1
        assert "Traceback" not in result.stderr
        assert "--data-dir" in result.stderr.splitlines()[-1]


@pytest.mark.slow
@pytest.mark.parametrize("locked", ["superenum.db", "."])
def test_a_database_that_cannot_be_written_is_refused_at_the_start(locked, tmp_path):
    open_database(data_dir=tmp_path)
    (tmp_path / locked).chmod(0o500)
    # Root may write anywhere, unless it gives that right up.
    as_a_user = [program("setpriv"), "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    command = [*as_a_user, *COMMAND, "serve", "--port", "0", "--data-dir", tmp_path]
    result = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=60)
    (line,) = result.stderr.splitlines()
    assert "you can write" in line


class Guest:
    """A user that PostgreSQL 15's usual recipe has given all rights on a database."""

    def __init__(self, postgres):
        self.name, self._postgres = f"guest_{secrets.token_hex(4)}", postgres
        self.owners_url = postgres.new_database(self.name)
        self.run(f"CREATE USER {self.name} PASSWORD 's3cret'")
        self.run(f"GRANT ALL ON DATABASE {self.name} TO {self.name}")
        self.url = f"postgresql://{self.name}:s3cret@127.0.0.1:{postgres.port}/{self.name}"

    def run(self, statement):
        with psycopg.connect(self.owners_url, autocommit=True) as connection:
            connection.execute(statement)


def test_the_grants_that_are_advised_work(postgres):
    guest = Guest(postgres)
    guest.run(re.search("GRANT .*[^.]", refusal(open_database, database_url=guest.url))[0])
    open_database(database_url=guest.url)

    guest = Guest(postgres)
    open_database(database_url=guest.owners_url)
    advice = re.search(r"GRANT .* TO \w+", refusal(open_database, database_url=guest.url))[0]
    guest.run(advice)
    assert "SEQUENCES" in refusal(open_database, database_url=guest.url)
    guest.run(advice.replace("TABLES", "SEQUENCES"))
    open_database(database_url=guest.url)


@pytest.mark.parametrize(
    ("statement", "change", "remedy"),
    [
        ("SELECT", ("s3cret", "hunter"), "correct the user and password"),
        ("SELECT", (r"/guest_\w+$", "/absent"), "CREATE DATABASE absent OWNER"),
        ("SELECT", (r":\d+/", ":{free}/"), "check that the server runs"),
        ("SELECT", ("$", "?sslmod=require"), "correct that option"),
        ("SELECT", ("$", "?sslmode=s3cret"), "correct that option"),
        ("CREATE TABLE jobs (title text)", None, "of its own"),
        ("CREATE TABLE alembic_version AS SELECT 'ab12' version_num", None, "of its own"),
        ("ALTER DATABASE {name} SET default_transaction_read_only = on", None, "takes writes"),
        ("REVOKE ALL ON DATABASE {name} FROM {name}, PUBLIC", ("^", ""), "GRANT CONNECT"),
        *(
            (f"CREATE DATABASE {{name}}x ENCODING {code} TEMPLATE template0", ("$", "x"), "'UTF8'")
            for code in ("LATIN1", "SQL_ASCII")
        ),
    ],
)
def test_a_database_that_cannot_serve_is_explained(postgres, statement, change, remedy):
    guest = Guest(postgres)
    guest.run(statement.format(name=guest.name))
    url = guest.owners_url
    if change:
        url = re.sub(change[0], change[1].format(free=free_port()), guest.url)
    assert remedy in refusal(open_database, database_url=url)


def test_a_broker_that_cannot_serve_is_explained(redis_server, caplog):
    url, password = redis_server.url, redis_server.password
    with redis.Redis.from_url(url) as admin:
        admin.execute_command("ACL SETUSER guest on >s3cret +@all ~* resetchannels")
    for faulty, remedy in {
        url.replace(password, "hunter"): "correct the user and password",
        url.replace(f":{password}@", ""): "correct the user and password",
        url.replace(f":{password}", "guest:s3cret"): "channel",
        url.replace("/0", "/99"): "lower database number",
        f"{url}?timeoutt=s3cret": "option",
    }.items():
        assert remedy in refusal(RedisBroker.check, faulty)
    RedisBroker.check(url)
    assert not caplog.records

    redis_server.crash()
    RedisBroker.check(url)  # It may yet come up.
    assert "does not answer" in caplog.text


@pytest.mark.slow
def test_the_store_works_on_the_sqlite_of_rhel_8():
    folder = ROOT / ".venv/old-sqlite"
    if not folder.exists():
        raise missing("scripts/old-sqlite has not fetched SQLite 3.26")

    def python(*arguments):
        variables = os.environ | {"LD_LIBRARY_PATH": folder, "LD_PRELOAD": folder / "unused.so"}
        command = [sys.executable, *arguments]
        return subprocess.run(command, env=variables, cwd=ROOT, capture_output=True, text=True)

    if python("-c", "import sqlite3; print(sqlite3.sqlite_version)").stdout != "3.26.0\n":
        pytest.skip("this Python has SQLite built in")
    tests = ["tests/worker/test_store.py", "tests/stored/test_old_databases.py"]
    result = python("-m", "pytest", "-q", *tests, "-k", "not postgresql")
    assert result.returncode == 0, result.stdout
