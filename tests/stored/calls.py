"""The calls that are recorded. A recording holds its own copy of them.

`{name}` stands for the id of the job that an earlier call kept under that name.
"""

from tests.client import DOPED, fcc
from tests.stored.kinds import KINDS, ROCK_SALT, select

JOBS = "/v1/enumerations"
FILES = ["LiNiMnO2-layered.cif", "MoWS2-sheet.xyz", "POSCAR-BaTiO3", "YSZ-pymatgen.json"]
FILES += ["struct_enum.in"]


def http_calls(kinds):
    yield "GET /healthz", {}
    yield from (("POST /v1/parse", {"file": name}) for name in FILES)
    for kind, request in kinds.items():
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
    yield f"POST {JOBS}?reuse=false", {"json": DOPED, "keep": "long"}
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


def later_http_calls():
    """Those that the first release lacks."""
    yield "GET /v1/lattices/fcc?species=Cu,Au&a=3.8", {}
    for goal in ("parent", "order?max_atoms=16", "sqs?max_atoms=16"):
        yield f"POST /v1/{goal}", {"json": {"parent": ROCK_SALT}}
    yield f"GET {JOBS}/{{sqs}}/structures/0/shares?cutoffs=4", {}
    yield f"GET {JOBS}/{{sizes}}/clusters?cutoffs=4", {}
    yield f"GET {JOBS}/{{sizes}}/correlations?cutoffs=4", {}
    for kind in ("sizes", "spins", "groups", "ground-states"):
        for form in ("npy", "csv", "extxyz&size=4", "poscar.zip&size=4"):
            yield f"GET {JOBS}/{{{kind}}}/export?format={form}", {}


def later_commands():
    alloy = "fcc --species Cu,Au --lattice-constant 3.8"
    for line in [
        f"run {alloy} --sizes 1..4 --min-distance Au-Au=3 --out f",
        f"run {alloy} --sizes 8 --counts Au=4 --sqs 2 --cutoffs 4 --out g",
        "run fcc --species Ni,Cu --sizes 2 --spins Ni=0.6 --net-moment 0 --out h",
        "order LiNiMnO2-layered.cif --max-atoms 16 --count 2 --out i",
    ]:
        yield line + " --json", {}
