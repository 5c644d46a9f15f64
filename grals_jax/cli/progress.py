"""What a command does while it waits: show progress, heed signals, keep the output current."""

import math
import time
from collections.abc import Callable

from grals_jax.cli.batch_lines import Lines
from grals_jax.cli.console import Console
from grals_jax.cli.results import time_to_deliver
from grals_jax.errors import InputError
from grals_jax.sets import Input
from grals_jax.solution import Solution
from grals_jax.solver.run import Run
from grals_jax.solver.watching import Status, Watcher
from grals_jax.weights import Weight, written

SAVE_EVERY = 1.0  # seconds, at the least
SAVE_SHARE = 0.02  # of the time, at the most


class Progress(Watcher):
    def __init__(
        self,
        console: Console,
        signalled: Callable[[], bool],
        save: Callable[[Solution], None] | None = None,
        plots: bool = False,
    ) -> None:
        super().__init__(console.note, console.say)
        self.console = console
        self.signalled = signalled
        self.save = save
        self._plots = plots
        self._saved: Weight | None = None
        self._next_save = 0.0

    def look(self, status: Status) -> bool:
        super().look(status)
        if self.console.live:
            self.console.show(self._line(status))
        if self.signalled():
            return True
        if self.run and self.run.ready and not self.run.budget.halt[0]:
            self._keep_current(self.run, status.seconds)
        return False

    def seconds_to_deliver(self, source: Input) -> float:
        return time_to_deliver(source, self._plots)

    def _line(self, status: Status) -> str:
        run = self.run
        phase = "compiling" if status.is_compiling else run.phase if run else status.phase
        line = f"{phase:<9}  {status.seconds:.1f} s"
        if status.limit < math.inf:
            line += f" of {round(status.limit, 2):g}"
        if run and run.ready:
            line += f"   best {written(run.weight)}   bound {written(run.bound)}"
            if run.weight and (gap := abs((run.weight - run.bound) / run.weight)):
                line += (
                    f"   gap {100 * float(gap):.2g}%" if gap < 0.1 else f"   gap {float(gap):.0%}"
                )
        return line

    def _keep_current(self, run: Run, seconds: float) -> None:
        if not self.save or run.weight == self._saved or seconds < self._next_save:
            return
        self._saved = run.weight
        before = time.thread_time()
        try:
            self.save(run.snapshot())
        except InputError as error:  # the disk may have room again by the end
            self.console.note(f"{error} The search goes on.")
        self._next_save = seconds + max(SAVE_EVERY, (time.thread_time() - before) / SAVE_SHARE)


class BatchProgress(Watcher):
    """Shows how many of a batch's `graphs` have their `lines`, and heeds signals."""

    def __init__(
        self, console: Console, signalled: Callable[[], bool], lines: Lines, graphs: int
    ) -> None:
        super().__init__(console.note, self._say_whose)
        self._console = console
        self._signalled = signalled
        self._lines = lines
        self._graphs = graphs

    def look(self, status: Status) -> bool:
        super().look(status)
        done = f"{self._lines.tally['all']:,} of {self._graphs:,} graphs done"
        self._console.show(f"{status.phase:<9}  {status.seconds:.1f} s   {done}")
        return self._lines.others_have_stopped() or self._signalled()

    def _say_whose(self, text: str) -> None:
        hosts = self._lines.hosts
        self._console.say(f"Process {hosts.index} of {hosts.count}: {text}" if hosts else text)
