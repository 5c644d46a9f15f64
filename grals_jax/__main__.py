"""`python -m grals_jax` is the command `grals`."""

import sys

from grals_jax.cli import main

if __name__ == "__main__":
    sys.exit(main())
