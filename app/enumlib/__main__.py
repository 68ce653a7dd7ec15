"""What the installed scripts run: `python -m app.enumlib enum.x|makestr.x [arguments]`.

Scripts that were installed by earlier releases call this too, so the form must stay.
"""

import gc
import os
import sys

_USAGE = {
    "enum.x": "Usage: enum.x [FILE]\nLists the structures of FILE, by default struct_enum.in, in "
    "struct_enum.out.",
    "makestr.x": "Usage: makestr.x FILE FIRST [LAST]\nWrites those rows of a struct_enum.out as "
    "vasp.NNNNNN files.",
}


def main(program: str, *arguments: str) -> int:
    if "--version" in arguments:
        from importlib.metadata import version

        print(f"{program} (superenum) {version('superenum')}")
        return 0
    if "--help" in arguments or "-h" in arguments:
        print(f"{_USAGE[program]}\nThis is superenum, with enumlib's file formats.")
        return 0
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Most of a small call goes on imports, and a tenth of those on looking for garbage.
    gc.set_threshold(200_000)
    if program == "enum.x":
        from app.enumlib.enum_x import run
    else:
        from app.enumlib.makestr_x import run
    return run(arguments)


if __name__ == "__main__":
    status = main(*sys.argv[1:])
    gc.freeze()
    sys.exit(status)
