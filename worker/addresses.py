"""The URLs of the database and the broker. They hold passwords, so no message quotes one."""

import os
import re
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

_ESCAPE = "in a password, write / as %2F, @ as %40, # as %23, ? as %3F and [ as %5B"
_TLS_FILES = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile")
_TLS_OPTIONS = ("ssl_cert_reqs", "ssl_check_hostname", *_TLS_FILES, "ssl_password", "ssl_ciphers")
_USER_AND_PASSWORD = re.compile(r"[\w+]+://(?:[^:/]*(?::([^@]*))?@)?")
_OPTION = re.compile(r"[?&]\w+=[^&]*")


def checked_database_url(url: str) -> str:
    if url.startswith("sqlite:///"):
        return url
    login = _USER_AND_PASSWORD.match(url)
    if not (login and url.startswith(("postgresql://", "postgres://", "postgresql+psycopg://"))):
        raise ValueError("must start with postgresql:// or sqlite:///")
    if "@" in _OPTION.sub("", url[login.end() :]):
        raise ValueError(f"is not a URL: {_ESCAPE}")
    return url


def checked_broker_url(url: str) -> str:
    """In the one spelling that Celery and the Redis client read alike, with TLS verified."""
    if not url.startswith(("redis://", "rediss://", "redis+socket://")):
        raise ValueError("must start with redis://, rediss:// or redis+socket://")
    try:
        parts = urlsplit(url)
        _ = parts.port
        if parts.scheme != "redis+socket":
            if "@" in parts.path + parts.fragment + _OPTION.sub("", f"?{parts.query}"):
                raise ValueError
            int(parts.path.strip("/") or 0)
    except ValueError:
        raise ValueError(f"is not like redis://:PASSWORD@host:6379/0: {_ESCAPE}") from None
    options = dict(parse_qsl(parts.query))
    if parts.scheme == "rediss":
        return parts._replace(query=urlencode(_verifying(options))).geturl()
    if any(name.startswith("ssl_") for name in options):
        raise ValueError("has TLS options, so it must start with rediss://")
    return url


def _verifying(options: dict[str, str]) -> dict[str, str]:
    """Celery checks no certificate unless it is told to."""
    if any(name.startswith("ssl_") and name not in _TLS_OPTIONS for name in options):
        raise ValueError(f"has an unknown TLS option: use {', '.join(_TLS_OPTIONS)}")
    for name in _TLS_FILES:
        if name in options and not os.access(options[name], os.R_OK):
            raise ValueError(f"has an {name} that cannot be read: check its path and its rights")
    wanted = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if wanted not in ("required", "optional", "none"):
        raise ValueError("has an unknown ssl_cert_reqs: use required, optional or none")
    by_name = options.get("ssl_check_hostname", "true").lower() not in ("false", "0", "no")
    checks = str(by_name and wanted != "none").lower()
    return options | {"ssl_cert_reqs": wanted, "ssl_check_hostname": checks}


def without_secrets(text: object, url: str | None) -> str:
    """A library's message on one line, without the passwords of the URL that it is about."""
    login = _USER_AND_PASSWORD.match(url or "")
    secrets = [*re.findall(r"password=([^&]+)", url or ""), login[1] if login else None]
    line = " ".join(str(text).split())
    for secret in filter(None, secrets):
        for spelling in (secret, unquote(secret)):
            line = re.sub(rf"(?<!\w){re.escape(spelling)}(?!\w)", "***", line)
    return line
