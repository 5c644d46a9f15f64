"""Rebuild a shipped checkpoint.

python -m training.recipe gcn DATA/train
python -m training.recipe deep DATA/train

The folder must hold the files that checkpoints/DATA.md lists.
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

from grals_jax.errors import InputError
from grals_jax.learn import train
from training.corpus import load_corpus

SHARED: dict[str, Any] = {
    "seed": 0,
    "batch_vertices": 6000,
    "batches_per_step": 1,
    "label_runs": 4,
    "label_sweeps": 1000,
}
RECIPES: dict[str, dict[str, Any]] = {
    "gcn": {"epochs": 60, "patience": 60, "learning_rate": 0.05},
    "deep": {"epochs": 60, "patience": 60, "learning_rate": 0.01},
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("model", choices=RECIPES)
    parser.add_argument("data", type=Path)
    parser.add_argument("--output", type=Path, help="default: checkpoints/MODEL.npz")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    shipped = Path(__file__).parent.parent / "checkpoints" / f"{arguments.model}.npz"
    try:
        training, validation = load_corpus(arguments.data)
        checkpoint = train(
            training,
            arguments.output or shipped,
            validation=validation,
            model=arguments.model,
            plot=arguments.plot,
            progress=partial(print, file=sys.stderr),
            **SHARED,
            **RECIPES[arguments.model],
        )
    except InputError as error:
        parser.error(str(error))
    print(checkpoint.training["scores"])


if __name__ == "__main__":
    main()
