"""Runs a command on some cores, and writes down its status, wall time and peak memory.

python measure.py RECORD CORES PATIENCE COMMAND...

This is a process of its own because a child's peak memory starts from the size of its parent.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress


def main(record: str, cores: str, patience: str, *command: str) -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores)])
    started = time.monotonic()
    try:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0)
    except OSError as error:
        sys.exit(f"cannot start {command[0]}: {error.strerror}")

    def end(*_: object) -> None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    for number in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, end)
    signal.setitimer(signal.ITIMER_REAL, float(patience))
    _, status, usage = os.wait4(process.pid, 0)
    facts = os.waitstatus_to_exitcode(status), time.monotonic() - started, usage.ru_maxrss / 2**20
    with open(record, "w", encoding="utf-8") as file:
        json.dump(facts, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
