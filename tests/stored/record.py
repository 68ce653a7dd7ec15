"""Records a small database of the current schema, and all that the API reads from it.

    python -m tests.stored.record

Run it once for each new schema or chunk format. A record that was released is never changed.
"""

import json
import lzma
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from core.storage.envelope import FORMAT_VERSION
from tests.client import LONG, fcc, path_of
from tests.processes import Service, superenum
from worker.store.schema import revisions

HERE = Path(__file__).parent

SHEET = {
    "lattice": [[3, 0, 0], [0, 3, 0], [0, 0, 20]],
    "pbc": [True, True, False],
    "sites": [{"frac_coords": [0, 0, 0.5], "species": ["Cu", "Ag", "vacancy"]}],
}
ROCK_SALT = {
    "lattice": [[0, 2.1, 2.1], [2.1, 0, 2.1], [2.1, 2.1, 0]],
    "sites": [
        {"frac_coords": [0, 0, 0], "species": {"Li+": 0.5, "Fe3+": 0.5}, "sublattice": "M"},
        {"frac_coords": [0.5, 0.5, 0.5], "species": "O2-"},
    ],
}
REQUESTS = [
    fcc(1, 6, name="Cu–Au"),
    fcc(1, 3, displacements={"counts": {"Au": 1}}),
    fcc(1, 5, species="ABC", merge_label_exchange=True),
    {"parent": SHEET, "supercells": [[2, 2, 1]]},
    {"parent": ROCK_SALT, "supercells": [[2, 2, 2]]},
    {
        "parent": ROCK_SALT,
        "sizes": {"min": 2, "max": 8},
        "select": {"method": "lowest_energy", "count": 12},
    },
    LONG | {"counts": {"Au": 2}},
    LONG | {"counts": {"Au": 128}, "select": {"method": "random", "count": 3, "seed": 1}},
    fcc(30, select={"method": "first", "count": 10}),
]


def readings(client, job):
    path = path_of(job)
    return {
        path: client.read(path),
        f"{path}/structures": client.structures(job, location=True),
        f"{path}/supercells": client.items(f"{path}/supercells"),
    }


def record(folder):
    name = f"schema-{revisions()[-1]}-format-{FORMAT_VERSION}"
    if (HERE / f"{name}.db.xz").exists():
        raise SystemExit(f"{name} is recorded already.")
    service = Service(folder, workers=1)
    key = superenum("keys", "create", "ada", "--data-dir", service.data_dir).stdout.strip()
    try:
        with service.start().client(key) as client:
            jobs = [client.run(request) for request in REQUESTS]
            jobs.append(client.post(path_of(client.submit(LONG), "cancel")).json())
            answers = {"key": key, "jobs": [readings(client, job) for job in jobs]}
    finally:
        service.stop()
    with closing(sqlite3.connect(service.data_dir / "superenum.db")) as database:
        database.execute("VACUUM INTO ?", [str(folder / "backup.db")])
    (HERE / f"{name}.db.xz").write_bytes(lzma.compress((folder / "backup.db").read_bytes()))
    (HERE / f"{name}.json.xz").write_bytes(lzma.compress(json.dumps(answers).encode()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(scratch))
