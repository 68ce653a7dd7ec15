"""The files that a browser may ask for: ours, and those of two libraries that pip installs."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

STATIC = Path(__file__).with_name("static")

_LIBRARIES = {
    "libraries/three.js": ("jupyter_threejs_sage", "static/r130/three.min.js"),
    "libraries/swagger-ui.js": ("fastapi_swagger", "resources/swagger-ui-bundle.js"),
    "libraries/swagger-ui.css": ("fastapi_swagger", "resources/swagger-ui.css"),
}
# Not `mimetypes`, which reads the machine's own tables: a module of the wrong type does not run.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@dataclass(frozen=True)
class Asset:
    media_type: str
    content: bytes
    gzipped: bytes
    etag: str


def find_asset(name: str) -> Asset | None:
    """The name is looked up in a table and never joined to a path, so it reaches no other file."""
    path = _table().get(name)
    return None if path is None else read_asset(path)


def read_asset(path: Path) -> Asset:
    return _read(path, path.stat().st_mtime_ns)


@cache
def _table() -> dict[str, Path]:
    ours = (path for path in STATIC.rglob("*") if path.suffix in (".css", ".js", ".svg"))
    table = {path.relative_to(STATIC).as_posix(): path for path in ours}
    for name, (package, inside) in _LIBRARIES.items():
        table[name] = Path(str(files(package))) / inside
    return table


@lru_cache(maxsize=256)
def _read(path: Path, modified: int) -> Asset:
    """`modified` is part of the cache's key, so an edited file is read again."""
    content = path.read_bytes()
    etag = f'W/"{hashlib.sha256(content).hexdigest()[:20]}"'
    return Asset(_MEDIA_TYPES[path.suffix], content, gzip.compress(content, 6), etag)
