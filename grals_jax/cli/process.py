"""A command as a process: when it began, what a signal does to it, and how it ends."""

import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

INTERRUPTED = 130
BROKEN_PIPE = 141
CRASHED = 70  # Python's 1 for a crash is `verify`'s verdict
SIGNALS = (signal.SIGINT, signal.SIGTERM)
PATIENCE = 1.5  # seconds for a command to act on a signal that it does not defer
INSISTENCE = 2.0  # a signal this long after the first is no echo of it, and is not deferred

clock = time.monotonic
_deferring = threading.Event()
_interrupted = threading.Event()


def run_and_exit(command: Callable[[float], int]) -> NoReturn:
    """Run `command(started)`, and exit without waiting for a compilation or for JAX's teardown."""
    # Python's own start is all the processor time that there has been, unless a shell exec'd it.
    started = clock() - min(time.process_time(), 0.5)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    # A file of labels is UTF-8 whatever the locale, or it would not read back.
    encoding = None if sys.stdout.isatty() else "utf-8"
    sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    for number in SIGNALS:
        # An exception within the import of JAX's extension modules would abort the process.
        signal.signal(number, lambda *_: os._exit(INTERRUPTED))
    _start_watchdog()
    try:
        status = command(started)
        sys.stdout.flush()
    except BrokenPipeError:
        status = BROKEN_PIPE
    except OSError as error:  # such as a full disk behind standard output
        status = 2
        with suppress(OSError):
            print(f"grals: error: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception:
        # An import can turn an interrupt into another error.
        status = INTERRUPTED if _interrupted.is_set() else CRASHED
        if status == CRASHED:
            traceback.print_exc()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    if compilers := sys.modules.get("grals_jax.native.compilers"):
        compilers.pool.stop()
    os._exit(status)


def raise_on_signals() -> None:
    """From now on SIGINT and SIGTERM raise KeyboardInterrupt, so that a command can tidy up."""

    def interrupt(*_: object) -> None:
        _interrupted.set()
        raise KeyboardInterrupt

    for number in SIGNALS:
        signal.signal(number, interrupt)


def _start_watchdog() -> None:
    """End the process after a signal, if native code or an import keeps it from acting on it."""
    if os.name != "posix":
        return
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)

    def watch() -> None:
        while True:
            if os.read(reader, 1)[0] in SIGNALS:
                time.sleep(PATIENCE)
                if not _deferring.is_set():
                    os._exit(INTERRUPTED)

    threading.Thread(target=watch, name="grals-watchdog", daemon=True).start()


@contextmanager
def deferred_signals() -> Iterator[Callable[[], bool]]:
    """Within this, SIGINT and SIGTERM only make the function that it gives return true.

    So neither can cut short the writing of an answer.
    """
    first: list[float] = []

    def note(*_: object) -> None:
        first.append(clock())
        if first[-1] - first[0] > INSISTENCE:
            raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, note) for number in SIGNALS if is_main}
    _deferring.set()
    try:
        yield lambda: bool(first) or _interrupted.is_set()
    finally:
        _deferring.clear()
        for number, handler in before.items():
            signal.signal(number, handler)
