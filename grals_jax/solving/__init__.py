"""One graph being solved: its problem, first cover, seeds, incumbent and verification."""
