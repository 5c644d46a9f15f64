"""Single instructions on signed 64-bit words, for native routines.

Each is written twice: as LLVM's instruction, and in Python for the interpreter.
"""

from grals_jax.native import intrinsic

_WORD = 1 << 64


def _popcount(_: object, word: object) -> object:
    from numba import int64

    return int64(int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic(_popcount)
def popcount(word: int) -> int:
    """Return how many bits of the word are set."""
    return (word % _WORD).bit_count()


def _lowest(_: object, word: object) -> object:
    from llvmlite import ir
    from numba import int64

    return int64(int64), lambda _, builder, __, args: builder.cttz(args[0], ir.IntType(1)(1))


@intrinsic(_lowest)
def lowest(word: int) -> int:
    """Return the position of the lowest bit of a word that is not 0."""
    return (word & -word).bit_length() - 1


def _without_lowest(_: object, word: object) -> object:
    from numba import int64

    return int64(int64), lambda _, builder, __, args: builder.and_(
        args[0], builder.sub(args[0], args[0].type(1))
    )


@intrinsic(_without_lowest)
def without_lowest(word: int) -> int:
    """Return `word & (word - 1)`, where Numba would leave the overflow at bit 63 undefined."""
    return ((word & (word - 1)) + _WORD // 2) % _WORD - _WORD // 2
