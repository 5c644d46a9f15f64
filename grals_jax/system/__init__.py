"""What the package needs of its process and its machine: JAX on first use, caches and folders."""
