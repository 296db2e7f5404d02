"""`python -m replicate`: the settings of the process, which a program that imports the package keeps for itself."""

import gc
import io
import os
import signal
import sys
import warnings


def start() -> None:
    # Set before NumPy loads. Sweeps share the cores out by process, and one thread adds up in one order.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports make many objects, and little garbage

    from replicate.cli import main
    from replicate.report import terminal

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # an ASCII terminal
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.showwarning = lambda message, *_, **__: terminal.complain(str(message), "warning")
    status = main()
    gc.freeze()  # spares a last collection on the way out
    sys.exit(status)


if __name__ == "__main__":
    start()
