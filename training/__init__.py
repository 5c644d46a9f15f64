"""The recipes of the shipped checkpoints."""
