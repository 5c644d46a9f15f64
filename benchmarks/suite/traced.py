"""The command `grals`, whose JSON report also has the size of the best cover over time."""

from typing import Any

from grals_jax import cli
from grals_jax.cli import results


def curve_of(solution: Any) -> list[tuple[float, int]]:
    return [(round(e.seconds, 3), int(e.size)) for e in solution.history if e.seed is None]


def main() -> None:
    def deliver(solution: Any, *_: Any, **__: Any) -> None:
        import json

        from grals_jax.solution import report

        print(json.dumps({**report(solution, None), "curve": curve_of(solution)}))

    results.deliver = deliver  # type: ignore[assignment]
    cli.main()


if __name__ == "__main__":
    main()
