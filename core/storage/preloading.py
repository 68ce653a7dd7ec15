"""The kernels that only large reads and exports use, loaded before one asks for them."""

from functools import cache

import numpy as np

from core.crystal.catalog import Catalog, CatalogSite, Colour
from core.search.tree import Tree
from core.storage.run_lengths import decode
from core.storage.stepping import step_through
from core.storage.typesetting import Numbers, blocks

_LARGE = 1 << 17


@cache
def preload_readers() -> None:
    """Each gets a call that is too long for the interpreter."""
    sites, colours = (CatalogSite(0, (0, 1), None),), (Colour(0, 0, False), Colour(0, 1, False))
    origin, no_arrows = np.zeros((1, 3)), np.zeros((0, 3))
    catalog = Catalog(np.eye(3), False, origin, sites, 1, ("A", "B"), colours, no_arrows, 0)
    tree = Tree(catalog, 20, (10, 10))
    ranks, orders = decode(b"\1" * _LARGE, 0, _LARGE)
    step_through(tree, ranks, tree.species)
    list(blocks(_LARGE, [Numbers(orders)]))
