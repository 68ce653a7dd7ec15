"""From a disordered CIF to pymatgen structures: its orderings of lowest Ewald energy.

python examples/pipeline.py examples/files/LiNiMnO2-layered.cif --size 8 --keep 5 --out best
"""

import argparse
import os
import sys
from pathlib import Path

import superenum


def write_lowest(file: Path, size: int, keep: int, out: Path, url: str | None) -> None:
    with superenum.Client(url) if url else superenum.Client.local() as client:
        job = client.run(file, sizes=size, select={"method": "lowest_energy", "count": keep})
        print(f"The {len(job)} lowest of {job.total} structures:")
        for found in job:
            structure = found.to_pymatgen()
            folder = out / f"{found.index:03}"
            folder.mkdir(parents=True)
            structure.to(folder / "POSCAR", fmt="poscar")
            print(folder, f"{found.energy:.4f} eV", structure.get_space_group_info()[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, help="a structure with occupancies and charges")
    parser.add_argument("--size", type=int, required=True, help="primitive cells in a supercell")
    parser.add_argument("--keep", type=int, default=10, help="how many structures to write")
    parser.add_argument("--out", type=Path, required=True, help="a new folder")
    parser.add_argument("--url", default=os.environ.get("SUPERENUM_URL"), help="a lab's server")
    options = parser.parse_args()
    if options.out.exists():
        parser.error(f"{options.out} exists. Name a new folder.")
    try:
        write_lowest(options.file, options.size, options.keep, options.out, options.url)
    except superenum.Error as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
