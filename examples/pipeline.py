"""From a disordered CIF to pymatgen structures: its orderings of lowest Ewald energy.

python examples/pipeline.py examples/files/LiNiMnO2-layered.cif --size 8 --keep 5 --out best
"""

import argparse
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import httpx
from pymatgen.core import Structure

Json = dict[str, Any]


def connect(url: str) -> httpx.Client:
    key = os.environ.get("SUPERENUM_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    hooks = {"response": [stop_on_error]}
    return httpx.Client(base_url=url, headers=headers, timeout=90, event_hooks=hooks)


def stop_on_error(response: httpx.Response) -> None:
    if response.is_error:
        sys.exit(json.loads(response.read())["detail"])


def show_warnings(answer: Json) -> None:
    for warning in answer["warnings"]:
        print("Warning:", warning["message"], file=sys.stderr)


def search(api: httpx.Client, file: Path, size: int, keep: int) -> Json:
    """The job, once it has succeeded."""
    parsed = api.post("/v1/parse", content=file.read_bytes()).json()
    show_warnings(parsed)
    request = parsed["request"] | {
        "sizes": {"min": size, "max": size},
        "select": {"method": "lowest_energy", "count": keep},
    }
    job: Json = api.post("/v1/enumerations", json=request).json()
    show_warnings(job)
    while job["status"] in ("queued", "running"):
        job = api.get(f"/v1/enumerations/{job['id']}", params={"wait": 30}).json()
    if not job["verified"]:
        sys.exit(job["error"]["detail"] if job["error"] else "The job was cancelled.")
    return job


def structures(api: httpx.Client, job: Json) -> Iterator[Structure]:
    """One at a time, however many there are."""
    with api.stream("GET", f"/v1/enumerations/{job['id']}/export") as response:
        for item in map(json.loads, response.iter_lines()):
            properties = {key: item[key] for key in ("index", "degeneracy", "energy")}
            yield Structure(
                item["lattice"], item["species"], item["frac_coords"], properties=properties
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, help="a structure with occupancies and charges")
    parser.add_argument("--size", type=int, required=True, help="primitive cells in a supercell")
    parser.add_argument("--keep", type=int, default=10, help="how many structures to write")
    parser.add_argument("--out", type=Path, required=True, help="a new folder")
    parser.add_argument("--url", default=os.environ.get("SUPERENUM_URL", "http://127.0.0.1:8000"))
    options = parser.parse_args()
    if options.out.exists():
        parser.error(f"{options.out} exists. Name a new folder.")

    with connect(options.url) as api:
        job = search(api, options.file, options.size, options.keep)
        print(f"The {job['stored']} lowest of {job['total']} structures:")
        for structure in structures(api, job):
            index, energy = structure.properties["index"], structure.properties["energy"]
            folder = options.out / f"{index:03}"
            folder.mkdir(parents=True)
            structure.to(folder / "POSCAR", fmt="poscar")
            print(folder, f"{energy:.4f} eV", structure.get_space_group_info()[0])


if __name__ == "__main__":
    main()
