"""An owner of a search, for tests that look at what the search reports."""

from grals_jax.search.base import Owner


class Collector(Owner):
    """Appends each better cover to `covers`."""

    def __init__(self, covers):
        self.covers = covers

    def receive(self, cover):
        self.covers.append(cover)
