"""Several processes under `jax.distributed`, which exchange answers through its key-value store.

No compiled program spans processes, so none waits in a collective, and a slow one delays no other.
"""

import ipaddress
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import count
from types import TracebackType

from grals_jax.errors import HostLost, InputError

PATIENCE = 30.0  # seconds without a heartbeat, after which a process counts as dead
BEAT = 0.25
POLL = 0.1

_runs = count()  # every process makes the same calls in the same order


@contextmanager
def connected(coordinator: str, processes: int, process: int, patience: float) -> Iterator[None]:
    """Start `jax.distributed` for a command. Nothing is detected, and nothing else is contacted."""
    import jax

    jax.config.update("jax_cpu_collectives_implementation", None)
    jax.config.update("jax_enable_preemption_service", False)  # it would take SIGTERM for itself
    jax.distributed.initialize(
        coordinator,
        processes,
        process,
        cluster_detection_method="deactivate",
        # JAX ends every process without ceremony, so our own watch must come first.
        heartbeat_timeout_seconds=int(2 * patience) + 10,
        coordinator_bind_address=coordinator if _is_loopback(coordinator) else None,
    )
    jax.local_devices()  # all processes must start their backends together
    yield
    jax.distributed.shutdown()


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Hosts:
    """One run's messages and heartbeats. Use it from one thread, as a context.

    The loss of a process is raised when the context ends, so that results can be handed over.
    """

    def __init__(self, patience: float = PATIENCE) -> None:
        import jax

        if not jax.distributed.is_initialized():
            raise InputError("distributed=True needs a call of jax.distributed.initialize() first.")
        try:  # the store has no public name
            state = import_module("jax._src.distributed").global_state
            self.index = state.process_id
            self.count = state.num_processes
            store = state.client
            store.key_value_set, store.key_value_dir_get, store.key_value_try_get  # noqa: B018
        except (ImportError, AttributeError):
            raise InputError(
                f"JAX {jax.__version__} has changed the store that processes talk through. "
                "Upgrade grals-jax, or run each host alone and join the answers with `grals merge`."
            ) from None
        self.lost: HostLost | None = None
        self.last_words: dict[int, str] = {}  # of each process that has ended its work
        self._store = store
        self._root = f"grals/{next(_runs)}"
        self._patience = patience
        self._sent = count()
        self._next_poll = 0.0
        self._pulses = dict.fromkeys(range(self.count), ("", time.monotonic()))
        self._ended = threading.Event()

    def __enter__(self) -> "Hosts":
        threading.Thread(target=self._beat, name="grals-heartbeat", daemon=True).start()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        self._ended.set()
        if error and not self.lost:
            with suppress(RuntimeError):
                self._set(f"failed/{self.index}", str(error) or type(error).__name__)
                time.sleep(5 * POLL)  # the store may be ours, and the others have yet to read it
        if self.lost and not error:
            raise self.lost

    def _beat(self) -> None:
        with suppress(RuntimeError):
            for beat in count():
                self._set(f"pulse/{self.index}", str(beat))
                if self._ended.wait(BEAT):
                    return

    def _set(self, key: str, text: str) -> None:
        self._store.key_value_set(f"{self._root}/{key}", text, allow_overwrite=True)

    def _all(self, folder: str) -> dict[int, str]:
        found = self._store.key_value_dir_get(f"{self._root}/{folder}/")
        return {int(key.rpartition("/")[2]): text for key, text in found}

    def send(self, text: str) -> None:
        """Pass `text` to process 0."""
        self._set(f"mail/{next(self._sent) * self.count + self.index}", text)

    def poll(self) -> list[str]:
        """Bring `lost` and `last_words` up to date. Process 0 gets what was sent to it."""
        if time.monotonic() < self._next_poll:
            return []
        self._next_poll = time.monotonic() + POLL
        try:
            for process in self._all("ended").keys() - self.last_words.keys():
                key = f"{self._root}/words/{process}"
                self.last_words[process] = self._store.key_value_try_get(key)
            self._look_for_losses()
            mail = self._all("mail") if self.index == 0 else {}
            for number in mail:
                self._store.key_value_delete(f"{self._root}/mail/{number}")
        except RuntimeError:
            self._lose(0, "cannot be reached")
            return []
        return [mail[number] for number in sorted(mail)]

    def _look_for_losses(self) -> None:
        for process, cause in self._all("failed").items():
            self._lose(process, f"failed ({cause})")
        pulses = self._all("pulse")
        moment = time.monotonic()
        for process, (beat, since) in self._pulses.items():
            if pulses.get(process, "") != beat:
                self._pulses[process] = pulses[process], moment
            elif moment - since > self._patience and process not in self.last_words:
                self._lose(process, f"has been silent for {self._patience:g} s, so it has died")

    def _lose(self, process: int, cause: str) -> None:
        self.lost = self.lost or HostLost(f"process {process} of {self.count} {cause}.")

    def gather(self, words: str, receive: Callable[[str], object] = id) -> list[str]:
        """End this process's work, and wait for the last words of all, or for a loss."""
        try:
            self._set(f"words/{self.index}", words)
            self._set(f"ended/{self.index}", "yes")
        except RuntimeError:
            self._lose(0, "cannot be reached")
        self.last_words[self.index] = words
        while True:
            self._next_poll = 0
            for text in self.poll():
                receive(text)
            if self.lost or len(self.last_words) == self.count:
                return [text for _, text in sorted(self.last_words.items())]
            time.sleep(POLL / 4)
