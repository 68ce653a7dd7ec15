"""The `superenum` command, whose code lies with the service's."""

import os
import runpy
import sys
from contextlib import nullcontext

from superenum._local import head_start, service_root


def main() -> None:
    # First, so that a user's own `app.py` or `core/` is never taken for ours.
    sys.path.insert(0, str(service_root()))
    with head_start() if _needs_the_usual_service(sys.argv[1:]) else nullcontext():
        runpy.run_module("app.cli")


def _needs_the_usual_service(words: list[str]) -> bool:
    """A guess, since parsing the flags takes a quarter as long as starting the service."""
    if sys.platform == "win32" or os.environ.get("SUPERENUM_URL") or len(words) < 2:
        return False
    otherwise = any(word.startswith(("--url", "--workers", "--help")) for word in words)
    return words[0] in ("count", "run", "order", "sqs") and not otherwise


if __name__ == "__main__":
    main()
