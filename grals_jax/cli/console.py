"""Standard error: notes, and on a terminal a line of progress that is written over."""

import os
import sys
import threading
from contextlib import suppress


class Console:
    """A failure to write here never costs the result."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet
        self.live = not quiet and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._shown = ""
        self._closed = threading.Event()

    def __enter__(self) -> "Console":
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self.clear()

    def announce_compiling(self) -> None:
        """Say so if Numba compiles before this closes. It is for a command with no `Watcher`."""
        from grals_jax.runtime.clock import Clock

        clock = Clock()
        clock.adopt_thread()

        def watch() -> None:
            while not self._closed.wait(0.1):
                if clock.is_compiling:
                    return self.note("Compiling host code, once for this installation.")

        threading.Thread(target=watch, name="grals-console", daemon=True).start()

    def say(self, text: str) -> None:
        if not self.quiet:
            self.clear()
            self._write(f"{text}\n")

    def note(self, text: str) -> None:
        self.say(f"note: {text}")

    def show(self, line: str) -> None:
        """Replace the line of progress."""
        if self.live and line != self._shown:
            self._shown = line
            self._write(f"\r{line[: _columns() - 1]}\x1b[K")

    def clear(self) -> None:
        if self._shown:
            self._shown = ""
            self._write("\r\x1b[K")

    def _write(self, text: str) -> None:
        with suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (OSError, ValueError):
        return 80
