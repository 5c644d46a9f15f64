"""The paper's experiments. docs/experiments.md has the manual and the results."""
