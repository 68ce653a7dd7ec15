"""The calls that are recorded, and how to make one. A recording holds its own copy of them.

`{name}` stands for the id of the job that an earlier call kept under that name.
"""

import csv
import io
import json
import re
import shlex
import subprocess
import zipfile
from contextlib import suppress

from tests.client import LONG, fcc
from tests.processes import environment
from tests.stored.kinds import KINDS, select

JOBS = "/v1/enumerations"
FILES = ["LiNiMnO2-layered.cif", "MoWS2-sheet.xyz", "POSCAR-BaTiO3", "YSZ-pymatgen.json"]
FILES += ["struct_enum.in"]

# Sentences are for people, and may be reworded. The rest differ from run to run.
_UNCOMPARED = {"detail", "message", "created_at", "started_at", "finished_at", "version", "workers"}
_WHILE_ACTIVE = {"status", "progress", "stored", "verified"}
_HEADERS = re.compile("content-type|content-disposition|location|allow|superenum-.*|x-.*")


def http_calls(refused):
    yield "GET /healthz", {}
    yield from (("POST /v1/parse", {"file": name}) for name in FILES)
    for kind, request in KINDS.items():
        if kind in refused:
            continue
        job = f"{JOBS}/{{{kind}}}"
        yield "POST /v1/count", {"json": request}
        yield f"POST {JOBS}?reuse=false", {"json": request, "keep": kind}
        yield f"GET {job}?wait=240", {}
        yield f"GET {job}/structures?limit=3&offset=1&location=true", {}
        yield f"GET {job}/structures/1/symmetry?tolerance=0.001", {}
        yield f"GET {job}/supercells?limit=1", {}
        yield f"GET {job}/structures/2?format=poscar", {}
    job = f"{JOBS}/{{sizes}}"
    for form in ("json", "cif", "extxyz", "pymatgen"):
        yield f"GET {job}/structures/9?format={form}", {}
    for form in ("ndjson", "extxyz", "poscar.zip", "cif.zip", "struct_enum.out"):
        yield f"GET {job}/export?format={form}&size=3", {}
    for query in ("format=struct_enum.out", "formula=AuCu&geometry=false&location=true"):
        yield f"GET {job}/export?{query}", {}
    yield f"GET {job}/export?format=extxyz&size=2&rename=Cu:Ag&volumes=Ag:17,Au:18", {}
    yield f"GET {JOBS}/{{arrows}}/export?format=extxyz&size=2", {}
    yield f"GET {JOBS}/{{ranked}}/export?geometry=false", {}
    yield f"GET {JOBS}/{{surface}}/structures/5?format=extxyz", {}
    yield f"GET {job}/structures?limit=2&formula=AuCu3&geometry=false", {"follow": True}
    yield f"GET {JOBS}?limit=2&status=succeeded", {}
    yield f"POST {JOBS}", {"json": KINDS["ions"] | {"name": "again"}}
    yield f"POST {job}/cancel", {}
    yield f"POST {JOBS}?reuse=false", {"json": LONG, "keep": "long"}
    yield f"DELETE {JOBS}/{{long}}", {}

    yield f"GET {JOBS}/{{long}}", {}
    yield "PUT /v1/count", {}
    yield "POST /v1/parse", {"content": "not a structure"}
    yield "POST /v1/count", {"content": "{"}
    flat = {**fcc()["parent"], "lattice": [[1, 0, 0], [0, 1, 0], [1, 1, 0]]}
    for fault in ({"size": 2}, {"parent": flat}, {"counts": {"Pt": 1}}, {"counts": {"Au": 9}}):
        yield "POST /v1/count", {"json": fcc(2) | fault}
    for request in (fcc(32), fcc(2) | select("lowest_energy", 1)):
        yield f"POST {JOBS}", {"json": request}
    for path in ("structures/999", "structures?cursor=x", "export?rename=Pt:Cu", "export?fromat=1"):
        yield f"GET {job}/{path}", {}


def commands():
    doped, layered = "POSCAR-BaTiO3 --supercell 2x2x2", "LiNiMnO2-layered.cif"
    for line in [
        f"count {layered} --sizes 1-4 --occupancy-tolerance 0.05 --tolerance 0.1 --proper-only",
        f"count {doped} --replace Ba=La,Sr --mix 2..3=F --counts F=1..2,La=1 --merge-distance 0",
        f"count {doped} --mix Ti=Nb:1/8 --displace Nb=1 --direction 1,1,0 --amplitude 0.03",
        "count fcc.json --sizes 2..4 --composition Au=0..1/2 --keep-superperiodic",
        "count fcc.json --supercell 1,1,0,-1,1,0,0,0,2 --drop-superperiodic --merge-label-exchange",
        "count POSCAR-BaTiO3 --surface --sizes 2 --mix O=vacancy --counts vacancy=1",
        f"run {doped} --mix Ti=Nb --counts Nb=2 --out a --name doped --timeout 600",
        "run a/job.json --out a --overwrite --first 2 --format cif,poscar.zip,cif.zip,ndjson",
        "run struct_enum.in --sizes 1-3 --rename A=Fe,B=Cr --volumes Fe=11.8,Cr=12 --out b"
        " --format extxyz",
        "run fcc.json --sizes 8 --random 3 --seed 1 --weighting degeneracy --out c"
        " --format struct_enum.out",
        "run fcc.json --sizes 4 --charges Cu=1,Au=-1 --charge-neutral --lowest-energy 2 --out d",
        "run fcc.json --out d",
        "count fcc.json --counts Pt=1",
        "count missing.cif",
    ]:
        yield line + " --json", {}
    yield "jobs submit fcc.json --sizes 1..4 --composition Au=1/4", {"keep": "submitted"}
    yield "jobs show {submitted} --wait --json", {}
    yield "jobs list --status succeeded --limit 1 --json", {}
    yield "jobs download {submitted} --wait --size 4 --formula AuCu3 --out e --json", {}
    yield "jobs cancel {submitted} --json", {}
    yield "jobs delete {submitted} --json", {}
    yield "jobs show {submitted} --json", {}


class Caller:
    """Makes calls on a service, from a folder with the input files. Answers are JSON values."""

    def __init__(self, client, command, folder, files):
        self._client, self._command, self._folder = client, command, folder
        self._ids = {}
        for name, text in files.items():
            (folder / name).write_text(text)

    def http(self, line, file=None, keep=None, follow=False, **body):
        method, path = line.format_map(self._ids).split()
        body |= {"content": (self._folder / file).read_bytes()} if file else {}
        response = self._client.request(method, path, **body)
        if keep:
            self._ids[keep] = response.json()["id"]
        answer = {
            "status": response.status_code,
            "headers": {k: v for k, v in response.headers.items() if _HEADERS.fullmatch(k)},
            "body": _content(response.content),
        }
        if follow:
            cursor = response.json()["next_cursor"]
            answer["next"] = self.http(f"{line}&cursor={cursor}")
        return self._steady(answer, _WHILE_ACTIVE if keep else set())

    def command(self, line, keep=None):
        words = shlex.split(line.format_map(self._ids))
        variables = environment(url=self._client.base_url) | {"no_proxy": "127.0.0.1"}
        result = subprocess.run(
            [*self._command, *words], env=variables, cwd=self._folder, capture_output=True
        )
        if keep:
            self._ids[keep] = result.stdout.decode().strip()
        answer = {"status": result.returncode, "output": _content(result.stdout)}
        if "--out" in words:
            out = self._folder / words[words.index("--out") + 1]
            files = [path for path in sorted(out.rglob("*")) if path.is_file()]
            answer["files"] = {str(f.relative_to(out)): _content(f.read_bytes()) for f in files}
        return self._steady(answer, set())

    def _steady(self, value, skipped):
        if isinstance(value, str):
            return re.sub(r"\b[0-9a-f]{24}\b", "ID", value)
        if isinstance(value, list):
            return [self._steady(item, skipped) for item in value]
        if not isinstance(value, dict):
            return value
        left_out = _UNCOMPARED | (skipped if "id" in value else set())
        return {
            self._steady(field, skipped): (
                item is not None if field == "next_cursor" else self._steady(item, skipped)
            )
            for field, item in value.items()
            if field not in left_out
        }


def _content(data):
    """An archive as its files, JSON as values, a table as its rows, and other text as it is."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {name: _content(archive.read(name)) for name in archive.namelist()}
    lines = data.decode().splitlines()
    if data.startswith(b"index,"):
        return list(csv.DictReader(lines))
    with suppress(ValueError):
        return json.loads(data)
    return [json.loads(line) for line in lines] if data.startswith(b"{") else data.decode()
