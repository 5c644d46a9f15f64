"""What the benchmarks share: running a command, a method or another solver."""
