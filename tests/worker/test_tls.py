"""`rediss://`, against a real server whose certificate is from a private CA."""

import subprocess

import pytest
import redis
from kombu.exceptions import OperationalError

from tests.client import fcc
from tests.servers import Redis, program
from worker.errors import SetupError
from worker.redis_broker import RedisBroker
from worker.settings import read_settings


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    for name, more in {
        "ca": "-addext keyUsage=keyCertSign",
        "other-ca": "-addext keyUsage=keyCertSign",
        "server": "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1",
    }.items():
        arguments = f"{make} -subj /CN={name} -keyout {name}.key -out {name}.pem {more}".split()
        subprocess.run(
            [program("openssl"), *arguments], cwd=folder, check=True, capture_output=True
        )
    server = Redis(folder, certificate="server")
    server.folder = folder
    try:
        server.start()
        yield server
    finally:
        server.crash()


def address(server, query, host="127.0.0.1"):
    url = f"{server.url.replace('127.0.0.1', host)}?{query.format(folder=server.folder)}"
    return read_settings(broker_url=url).broker_url


def ping_with_celery(broker):
    with broker.celery.connection_for_write() as connection:
        return connection.ensure_connection(max_retries=0).default_channel.client.ping()


@pytest.mark.parametrize(
    ("query", "host", "remedy"),
    [
        ("", "127.0.0.1", "ssl_ca_certs"),
        ("ssl_cert_reqs=CERT_OPTIONAL", "127.0.0.1", "ssl_ca_certs"),
        ("ssl_ca_certs={folder}/other-ca.pem", "127.0.0.1", "ssl_ca_certs"),
        ("ssl_ca_certs={folder}/ca.pem", "localhost", "name on its certificate"),
    ],
)
def test_neither_client_talks_to_a_server_that_it_cannot_verify(server, query, host, remedy):
    url = address(server, query, host)
    with pytest.raises(redis.ConnectionError, match="verify failed"):
        RedisBroker(url).redis.ping()
    with pytest.raises(OperationalError, match="verify failed"):
        ping_with_celery(RedisBroker(url))
    with pytest.raises(SetupError, match=remedy) as refusal:
        RedisBroker.check(url)
    assert server.password not in str(refusal.value)


@pytest.mark.parametrize(
    ("query", "host"),
    [
        ("ssl_ca_certs={folder}/ca.pem", "127.0.0.1"),
        ("ssl_ca_certs={folder}/ca.pem&ssl_cert_reqs=CERT_REQUIRED", "127.0.0.1"),
        ("ssl_ca_certs={folder}/ca.pem&ssl_check_hostname=0", "localhost"),
        ("ssl_cert_reqs=CERT_NONE", "127.0.0.1"),
        ("ssl_cert_reqs=none", "127.0.0.1"),
    ],
)
def test_both_clients_take_the_options_in_either_spelling(server, query, host):
    broker = RedisBroker(address(server, query, host))
    assert broker.redis.ping()
    assert ping_with_celery(broker)


@pytest.mark.slow
def test_a_job_runs_over_tls_whatever_celery_variables_are_set(server, new_service, monkeypatch):
    monkeypatch.setenv("CELERY_RESULT_BACKEND", "db+mysql://")
    monkeypatch.setenv("CELERY_BROKER_WRITE_URL", "memory://")
    monkeypatch.setenv("CELERY_LOADER", "another.applications:Loader")
    service = new_service(workers=1, broker_url=f"{server.url}?ssl_ca_certs={server.folder}/ca.pem")
    with service.start().client() as client:
        assert client.run(fcc(1, 8))["stored"] == 631
    assert "traceback" not in service.log_text.lower()
