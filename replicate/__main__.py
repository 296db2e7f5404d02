"""The command: the settings of the process, which a program that imports the package keeps for itself."""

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
    is_module = __name__ == "__main__"
    os.environ["REPLICATE_COMMAND"] = "python -m replicate" if is_module else "paper-replicate"
    if any(len(each) > 2 and "--untrusted".startswith(each) for each in sys.argv[1:]):  # a flag may be shortened
        _stop_importing_from_here(is_module)

    from replicate.cli import main
    from replicate.report import terminal

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # an ASCII terminal
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.showwarning = lambda message, *_, **__: terminal.complain(str(message), "warning")
    status = main()
    gc.freeze()  # spares a last collection on the way out
    sys.exit(status)


def _stop_importing_from_here(is_module: bool) -> None:
    """The working folder may be a stranger's. Unless this package is there, launchers' jobs do not import from it."""
    here = os.getcwd()  # noqa: PTH109 - pathlib could be imported from it
    if here != os.path.dirname(os.path.dirname(__file__)):  # noqa: PTH120
        os.environ["PYTHONSAFEPATH"] = "1"
        if is_module and sys.path[0] == here:
            del sys.path[0]


if __name__ == "__main__":
    start()
