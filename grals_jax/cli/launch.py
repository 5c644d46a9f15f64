"""The flags for saving a run and for running it in several processes, which two commands share."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from grals_jax.errors import InputError

if TYPE_CHECKING:
    from grals_jax.solver.hosts import Hosts


def add_launch_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("long runs, and several hosts")
    group.add_argument(
        "--resume", metavar="FILE", help="save the work here, and go on from it if it exists"
    )
    group.add_argument(
        "--coordinator", metavar="HOST:PORT", help="run in several processes; process 0 is here"
    )
    group.add_argument(
        "--processes", type=int, metavar="N", help="how many there are (default: SLURM_NTASKS)"
    )
    group.add_argument(
        "--process-id", type=int, metavar="I", help="this one, from 0 (default: SLURM_PROCID)"
    )
    group.add_argument(
        "--heartbeat-timeout",
        type=float,
        default=30.0,
        metavar="SECONDS",
        help="a process that is silent for so long has died (default: 30)",
    )


@contextmanager
def launched(arguments: argparse.Namespace) -> Iterator[Hosts | None]:
    """The other processes, if there are any."""
    if arguments.coordinator is None:
        if (arguments.processes, arguments.process_id) != (None, None):
            raise InputError("--processes and --process-id need --coordinator HOST:PORT.")
        yield None
        return
    address = arguments.coordinator
    patience = arguments.heartbeat_timeout
    if not (match := re.fullmatch(r"\S+:(\d{1,5})", address)) or not 0 < int(match[1]) < 2**16:
        raise InputError(f"--coordinator takes HOST:PORT, such as node1:29500, not {address!r}")
    count = _number(arguments.processes, "--processes", "SLURM_NTASKS")
    index = _number(arguments.process_id, "--process-id", "SLURM_PROCID")
    if not 0 <= index < count:
        raise InputError(f"--process-id is from 0 and below --processes ({count}), not {index}")
    if not 1 <= patience <= 86_400:
        raise InputError(f"--heartbeat-timeout is from 1 to 86400 seconds, not {patience:g}")
    from grals_jax.solver.hosts import Hosts, connected

    with connected(address, count, index, patience), Hosts(patience) as hosts:
        yield hosts


def _number(given: int | None, flag: str, variable: str) -> int:
    if given is None and not os.environ.get(variable, "").isdecimal():
        raise InputError(f"--coordinator needs {flag}, unless Slurm sets {variable}.")
    return int(os.environ[variable]) if given is None else given
