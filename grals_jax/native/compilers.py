"""Child processes that compile routines, several at once, while this process goes on.

They start when there is something to compile, and end when they have been idle for a while. Each
also ends as soon as its standard input closes, so none outlives this process.
"""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue

from grals_jax.native import store
from grals_jax.native.host_code import Kind
from grals_jax.native.marked import MarkedFunction
from grals_jax.native.processor import usable_cores

MOST_PROCESSES = 4
IDLE_SECONDS = 20.0  # after which a child without work ends
TIMEOUT_SECONDS = 120.0  # of waiting for one routine. The largest takes under a tenth of that.
# A user may have turned Numba off to debug other code, but our routines are not plain Python.
_ENVIRONMENT = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "OPENBLAS_NUM_THREADS": "1"}
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Job:
    """One routine to compile. Once it is `done`, `entry` is None if no child could build it."""

    def __init__(self, name: str, marked: MarkedFunction, kinds: Sequence[Kind]) -> None:
        self.request = name, marked.py_func.__module__, marked.py_func.__qualname__, kinds
        self.done = threading.Event()
        self.entry: bytes | None = None


class Compilers:
    """A queue of jobs, and a thread for each child, which feeds it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._jobs: dict[str, Job] = {}
        self._queue: deque[Job] = deque()
        self._children: list[subprocess.Popen[bytes]] = []
        self._threads = 0
        self._idle = 0  # of those threads
        self._broken = False

    def submit(self, name: str, marked: MarkedFunction, kinds: Sequence[Kind], urgent: bool) -> Job:
        """Queue a job, unless it is known. An urgent one goes ahead of all that have not begun."""
        with self._changed:
            if name not in self._jobs:
                self._jobs[name] = Job(name, marked, kinds)
                self._queue.append(self._jobs[name])
            job = self._jobs[name]
            if urgent and job in self._queue:
                self._queue.remove(job)
                self._queue.appendleft(job)
            most_threads = min(usable_cores(), MOST_PROCESSES)
            if len(self._queue) > self._idle and self._threads < most_threads:
                self._threads += 1
                threading.Thread(target=self._feed, name="grals-compiler", daemon=True).start()
            self._changed.notify_all()
        return job

    def wait(self, job: Job) -> bytes | None:
        """Return the job's entry, or None if the caller must compile the routine itself.

        Whatever holds up one child would hold up the next, so a time-out ends them all for good.
        """
        if not self._broken and not job.done.wait(TIMEOUT_SECONDS):
            self.stop()
        return job.entry

    def stop(self) -> None:
        """End the children at once. What they have finished is on disk."""
        self._broken = True
        for child in list(self._children):
            child.kill()
            child.wait()

    def _feed(self) -> None:
        child = None
        while job := self._next_job():
            try:
                if not self._broken:
                    child = child or self._start()
                    assert child.stdin and child.stdout
                    child.stdin.write(pickle.dumps(pickle.dumps(job.request)))
                    child.stdin.flush()
                    job.entry = pickle.load(child.stdout)
            except (pickle.PicklingError, AttributeError):
                pass  # an argument's class is local to a function
            except Exception:  # the child did not start, failed its own check, or was killed
                self._broken = True
            finally:
                job.done.set()
        if child:
            with suppress(OSError), child:
                child.kill()
            self._children.remove(child)

    def _next_job(self) -> Job | None:
        with self._changed:
            self._idle += 1
            self._changed.wait_for(lambda: self._queue, IDLE_SECONDS)
            self._idle -= 1
            if self._queue:
                return self._queue.popleft()
            self._threads -= 1
            return None

    def _start(self) -> subprocess.Popen[bytes]:
        if getattr(sys, "frozen", False):
            raise OSError("a frozen program's executable is not Python")
        child = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ENVIRONMENT,
            start_new_session=True,  # Ctrl-C is for the parent, which may still need this code
        )
        self._children.append(child)
        return child


pool = Compilers()
atexit.register(pool.stop)
os.register_at_fork(after_in_child=lambda: vars(pool).update(vars(Compilers())))


def serve() -> None:
    """Be a child: answer each request on standard input with an entry on standard output."""
    import gc

    requests: SimpleQueue[bytes] = SimpleQueue()
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(200_000, 50, 100)  # a compiler keeps most of what it makes
    try:
        from grals_jax.native.object_files import self_check

        is_sound = self_check()
        while is_sound:
            pickle.dump(_entry(requests.get()), answers)
            answers.flush()
    finally:
        os._exit(1)


def _entry(request: bytes) -> bytes | None:
    """Build and store an entry. An empty one says that the routine's code cannot stand alone."""
    from grals_jax.native.object_files import Unsupported, build

    try:
        name, module, function, kinds = pickle.loads(request)
        marked = getattr(import_module(module), function)
        if store.name_of(marked, kinds) != name:  # the file has changed since the parent read it
            return None
        with store.locked(name):
            entry = store.cache().read(name)
            if entry is None:
                try:
                    entry = build(marked, kinds)
                except Unsupported:
                    entry = b""
                store.cache().write(name, entry)
            store.clear_spent(name)
        return entry
    except Exception:  # the parent lets Numba try, which reports the error if there is one
        return None
