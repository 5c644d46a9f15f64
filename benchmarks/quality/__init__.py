"""How good the answers are at equal time, beside other solvers."""
