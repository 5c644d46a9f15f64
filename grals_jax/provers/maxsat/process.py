"""The child processes in which the SAT solver runs.

CaDiCaL holds the interpreter lock while it solves, so in this process it would stop every other
worker. A child works only on a request, and a request is short. All provers share a few children,
one for each core at the most, and a child ends with the last session that uses it.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import suppress
from itertools import count
from pathlib import Path
from queue import SimpleQueue

import psutil

from grals_jax.native.processor import usable_cores
from grals_jax.provers.maxsat.messages import MaxSatFormula, Reply, Request

MOST_BYTES = 2 << 30  # for one child
_MEMORY_SHARE = 0.25  # of the machine's memory, for all children together
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from grals_jax.provers.maxsat.server import serve; serve()"
)


class SolverLost(Exception):
    """The child could not start, has died, or has no memory left for this session."""


class _Child:
    """A process, and a thread that talks to it, so that no caller ever blocks on a pipe."""

    def __init__(self) -> None:
        if getattr(sys, "frozen", False) or not sys.executable:
            raise OSError("this program has no Python interpreter to start")
        self.sessions = self._peak = 0
        self._requests: SimpleQueue[tuple[Request, Future[Reply]] | None] = SimpleQueue()
        # In a session of its own, the child does not get the terminal's Ctrl-C.
        self.process = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _PROGRAM, *_import_path()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._talk, name="grals-sat", daemon=True).start()

    def ask(self, request: Request) -> Future[Reply]:
        reply: Future[Reply] = Future()
        self._requests.put((request, reply))
        return reply

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self._requests.put(None)

    def _talk(self) -> None:
        while (waiting := self._requests.get()) is not None:
            request, reply = waiting
            try:
                reply.set_result(self._exchange(request))
            except Exception as error:
                reply.set_exception(error)
        with suppress(OSError), self.process:  # leaving it closes the pipes
            pass

    def _exchange(self, request: Request) -> Reply:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            answer: Reply | Exception = pickle.load(self.process.stdout)
            used = psutil.Process(self.process.pid).memory_info().rss
        except (OSError, EOFError, pickle.UnpicklingError, psutil.Error) as error:
            raise SolverLost("the SAT solver's process has ended") from error
        # Freed memory is reused but seldom handed back, so only growth is held against a session.
        has_grown = used > self._peak
        self._peak = max(used, self._peak)
        allowed = min(MOST_BYTES, _MEMORY_SHARE * _MACHINE_BYTES / max(len(_children), 1))
        if isinstance(answer, MemoryError) or (has_grown and used > allowed):
            raise SolverLost("the SAT solver has reached its cap on memory")
        if isinstance(answer, Exception):
            raise answer
        return answer


class Session:
    """One formula's search in a child. It raises `SolverLost` if no child can be started."""

    def __init__(self, formula: MaxSatFormula) -> None:
        self._formula: MaxSatFormula | None = formula
        with _lock:
            usable = [child for child in _children if child.process.poll() is None]
            if len(usable) < _most_children():
                try:
                    usable.append(_Child())
                except OSError as error:
                    raise SolverLost("the SAT solver's process could not start") from error
                _children.append(usable[-1])
            self._child = min(usable, key=lambda child: child.sessions)
            self._child.sessions += 1
            self._number = next(_numbers)

    def ask(self, work: float, goals: dict[int, int]) -> Future[Reply]:
        formula = self._formula
        self._formula = None
        return self._child.ask(Request(self._number, work, goals, formula))

    def close(self) -> None:
        with _lock:
            self._child.sessions -= 1
            if self._child.sessions:
                self._child.ask(Request(self._number, -1.0, {}))
            elif self._child in _children:
                _children.remove(self._child)
                self._child.stop()


def _import_path() -> list[str]:
    """This process's import path, with the folder of this package, which it may lack.

    An editable installation, or a change of the working folder, leaves that folder out.
    """
    root = str(Path(__file__).parents[__name__.count(".")])
    path = [str(entry) for entry in sys.path if os.path.isabs(entry)]
    return path if root in path else [root, *path]


def _most_children() -> int:
    """Two at least, so that one prover's two formulas need not wait for each other."""
    return max(usable_cores(), 2)


def _stop_all() -> None:
    while _children:
        _children.pop().stop()


def _forget_all() -> None:
    """In a fork: the children are the parent's, and must see their input close when it ends."""
    global _lock
    _lock = threading.RLock()
    while _children:
        if pipe := _children.pop().process.stdin:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), pipe.fileno())


_MACHINE_BYTES = psutil.virtual_memory().total
_children: list[_Child] = []
_lock = threading.RLock()
_numbers = count()
atexit.register(_stop_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
