"""How long starting, reading, scheduling and batches take."""
