"""Having the kernels ready: those of a plain list before the service starts, the rest meanwhile."""

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from app.service.supervisor import Child, Supervisor
from core import kernel_cache
from core.jobs.warmup import Stage, Use, compile_missing, uses
from worker.errors import SetupError
from worker.settings import usable_cores

log = logging.getLogger(__name__)


def compile_now(supervisor: Supervisor, show: Callable[[float], None], *stages: Stage) -> bool:
    """On every core. `show` is told now and then how much is done. False if not all is saved."""
    missing = [use for use in uses(*stages) if not use.is_compiled()]
    if not missing:
        return True
    # In children, so that Ctrl-C works meanwhile and the compiler's memory is given back.
    # More than four would all wait for the largest kernel.
    # The second takes a few small ones first, so that there is progress to show.
    orders = [missing, missing[-5:] + missing, missing, missing][: usable_cores()]
    compilers = [
        supervisor.start(f"compiler-{number}", partial(_compile, order, 0), restart=False)
        for number, order in enumerate(orders[: len(missing)])
    ]
    total = sum(use.weight for use in missing)

    def done() -> bool:
        show(sum(use.weight for use in missing if use.is_compiled()) / total)
        return not any(compiler.pid for compiler in compilers)

    supervisor.watch(done, interval=0.25)
    if ending := next((child.last_exit for child in compilers if child.last_exit), None):
        raise SetupError(f"The kernels' compiler {ending}: check that 2 GB of memory are free.")
    return all(use.is_compiled() for use in missing)


def compile_first(supervisor: Supervisor, spare: Path, show: Callable[[float], None]) -> None:
    """`spare` lasts as long as the service, and takes what the usual folder cannot."""
    kernel_cache.SPARE_FOLDERS.append(spare)
    compile_now(supervisor, show, "first")
    if spare.is_dir() and any(spare.iterdir()):
        log.warning(
            "The kernels' folder cannot be written, so every start compiles them. Set "
            "NUMBA_CACHE_DIR to a folder that can.",
            extra={"folder": str(kernel_cache.cache_folder())},
        )


def load_first() -> None:
    """Children that are forked later share them."""
    for use in uses("first"):
        use.load()


def load_the_rest(supervisor: Supervisor) -> None:
    """Those that are missing are compiled on idle time, unless a request needs one sooner."""
    missing = []
    for use in uses("later"):
        if use.is_compiled():
            use.load()
        else:
            missing.append(use)
    if missing:
        supervisor.start("compiler", partial(_compile, missing, 10), restart=False)


def _compile(missing: list[Use], niceness: int, _: Child) -> None:
    with suppress(OSError):
        os.nice(niceness)
    compile_missing(missing)
