"""The `superenum` command, whose code lies with the service's."""

import runpy
import sys

from superenum._local import service_root


def main() -> None:
    # First, so that a user's own `app.py` or `core/` is never taken for ours.
    sys.path.insert(0, str(service_root()))
    runpy.run_module("app.cli")


if __name__ == "__main__":
    main()
