"""The best cover so far, kept without ever copying a cover.

At a vertex's first move after a new best was recorded, its note becomes twice the best size, plus
one if it was in the cover. The best size only falls, so recording a new one voids all the notes.
"""

from grals_jax.machine import Cell
from grals_jax.system.deferred import Array, jnp


def note_move(notes: Cell, best_size: Array, v: Array, was_inside: int) -> None:
    """Note where v stood in the best cover, unless it has moved since that was recorded."""
    note = notes[v]
    notes[v] = jnp.where(note >> 1 == best_size, note, 2 * best_size + was_inside)


def recorded(notes: Array, best_size: Array, inside: Array) -> Array:
    """Return the best cover, from the notes and the present set."""
    moved = notes >> 1 == best_size
    return (moved & (notes & 1 == 1)) | (~moved & inside)
