"""Whether a trained prior lets `auto` reach in half the time what it reaches with the degree prior.

python -m benchmarks.learning.guided
    four minutes: two families to win on, and three others
python -m benchmarks.learning.guided --full
    every family, with five seeds each
python -m benchmarks.learning.guided --win er:10 --hold --vertices 1000000

A family is written FAMILY[:DEGREE]. Each seed has a graph of its own, which no network has seen.
The time limit covers reductions and inference. On the families of --hold, both priors get the
shorter time, and the trained one must not be worse by more than chance.
"""

import argparse
import sys

from grals_jax import solve
from grals_jax.learn.comparison import Difference, mean_of
from training.corpus import generated

FIRST_SEED = 1000
WIN, MORE_TO_WIN = ["er:20", "regular:10"], ["er:10", "regular:5", "ba:50"]
HOLD, MORE_TO_HOLD = ["mesh", "cells", "ba:10"], ["tetrahedra", "geometric:12", "er:5", "ba:24"]


def race(
    family: str, vertices: int, seeds: int, prior: str, seconds: float, degree_seconds: float
) -> Difference:
    """Print a row, and return by how many vertices the covers with `prior` are larger."""
    name, _, degree = family.partition(":")
    ours, theirs = [], []
    for seed in range(seeds):
        graph = generated(name, vertices, int(degree) if degree else None, FIRST_SEED + seed)
        ours.append(solve(graph, prior=prior, time_limit=seconds, seed=seed).size)
        theirs.append(solve(graph, prior="degree", time_limit=degree_seconds, seed=seed).size)
    gaps = [size - other for size, other in zip(ours, theirs, strict=True)]
    difference = mean_of(gaps)
    print(
        f"{family}\t{prior} at {seconds:g} s {sum(ours) / seeds:.0f}\t"
        f"degree at {degree_seconds:g} s {sum(theirs) / seeds:.0f}\t"
        f"{difference.described(0)}\tby seed {gaps}",
        flush=True,
    )
    return difference


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--win", nargs="*", metavar="FAMILY")
    parser.add_argument("--hold", nargs="*", metavar="FAMILY")
    parser.add_argument("--prior", default="belief")
    parser.add_argument("--vertices", type=int, default=200_000)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=5)
    given = parser.parse_args()
    win = WIN + given.full * MORE_TO_WIN if given.win is None else given.win
    hold = HOLD + given.full * MORE_TO_HOLD if given.hold is None else given.hold
    for prior in (given.prior, "degree"):  # load or compile everything before any clock runs
        solve(generated("er", 10_000, 10, 0), prior=prior, max_steps=500_000)

    n, prior, seconds = given.vertices, given.prior, given.seconds
    won = sum(race(f, n, given.seeds, prior, seconds, 2 * seconds).mean <= 0 for f in win)
    seeds = given.seeds if given.full else min(given.seeds, 3)
    lost = sum(race(f, n, seeds, prior, seconds, seconds).verdict == "worse" for f in hold)
    print(f"reached in half the time on {won} families (target: 2); worse on {lost} (target: 0)")
    sys.exit(won < min(2, len(win)) or lost > 0)


if __name__ == "__main__":
    main()
