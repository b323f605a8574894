"""The command as a whole process, which starts and ends as quickly as Python allows."""

import gc
import os
import sys

from exactgeo.cli.exits import Exit
from exactgeo.cli.stdout import guard_stdout, stdout_fault

_GRACE_SECONDS = 0.2


def run() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the cores that jobs need
    gc.set_threshold(300_000)  # loading numba makes many objects and no garbage
    sys.setswitchinterval(0.0005)  # a thread back from compiled code waits this long for the GIL
    status: int | str | None = 0
    guard_stdout()
    try:
        from exactgeo.cli.main import main  # here, so that Ctrl-C while it loads gives no traceback

        main(prog_name="exactgeo")
    except KeyboardInterrupt:
        status = Exit.INTERRUPTED
    except SystemExit as ending:
        status = ending.code
    if fault := stdout_fault():
        print(f"Error: standard output: cannot be written: {fault}.", file=sys.stderr)
        status = Exit.BAD_INPUT
    pool = sys.modules.get("exactgeo.running.pool")
    if pool is not None and not pool.wait_for_threads(_GRACE_SECONDS):
        # The search was cut short inside the compiler or a long loop. All is written, so do not wait.
        gc.collect()  # removes a certificate's temporary file
        sys.stderr.flush()
        os._exit(status if isinstance(status, int) else 0)
    gc.freeze()  # spares the last collection
    sys.exit(status)
