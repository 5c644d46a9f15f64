"""How long a command takes to start, with empty caches and with full ones.

python -m benchmarks.speed.startup first    the first solve of a small file, and the first demo
python -m benchmarks.speed.startup later    later solves, beside `python -c "import jax"`
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GRALS = ("-m", "grals_jax")
REPEATS = 7


def seconds(*arguments: str, cache: Path | None = None) -> float:
    """Return the wall time of Python with these arguments, with all our caches in `cache`."""
    folders = dict.fromkeys(("NUMBA_CACHE_DIR", "GRALS_CACHE_DIR"), str(cache)) if cache else {}
    started = time.monotonic()
    command = [sys.executable, *arguments]
    subprocess.run(command, env=os.environ | folders, capture_output=True, check=True)
    return time.monotonic() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["first", "later"])
    what = parser.parse_args().what
    with tempfile.TemporaryDirectory() as name:
        folder, small = Path(name), f"{name}/small.col"
        seconds(*GRALS, "generate", "er", "40", "--degree", "6", "--output", small)
        solve = (*GRALS, "solve", small)
        first = seconds(*solve, cache=folder / "small")
        if what == "first":
            print(f"first solve of 40 vertices  {first:5.1f} s")
            for label in ("first demo", "second demo"):
                print(f"{label:27} {seconds(*GRALS, 'demo', cache=folder / 'demo'):5.1f} s")
            return
        rounds = [
            (seconds(*solve, cache=folder / "small"), seconds("-c", "import jax"))
            for _ in range(REPEATS)
        ]
        later, jax = map(statistics.median, zip(*rounds, strict=True))
        print(f"later solve {later:.2f} s, import jax {jax:.2f} s, ratio {later / jax:.2f}")


if __name__ == "__main__":
    main()
