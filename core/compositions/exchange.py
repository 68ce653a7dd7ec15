"""Label exchange among compositions: one stands for all of its renamings."""

from collections import Counter
from math import factorial, prod

import numpy as np

from core.arrays import ShortArray, row_classes
from core.crystal.catalog import Catalog
from core.errors import Remedy, RequestError
from core.text import listed


def check_interchangeable(catalog: Catalog) -> None:
    """Every searched site must allow the same species, in the same ways, and no other site any."""
    mixed = sorted({colour.species for colour in catalog.colours})
    names = listed([catalog.species[s] for s in mixed], 32)
    roles = {
        frozenset((c.pool, c.displaced) for c in catalog.colours if c.species == s) for s in mixed
    }
    if len(roles) > 1:
        raise _refusal(f"{names} are not allowed on the same sites, or not all displaced")
    for i in catalog.fixed:
        if (species := catalog.sites[i].species[0]) in mixed:
            raise _refusal(f"{catalog.species[species]} also sits on a fixed site")


def representatives(catalog: Catalog, size: int, compositions: ShortArray) -> ShortArray:
    """Of each class of renamed compositions, the one with the most of the first species."""
    mixed = sorted({colour.species for colour in catalog.colours})
    columns = [[i for i, c in enumerate(catalog.colours) if c.species == s] for s in mixed]
    amounts = compositions[:, columns].reshape(-1, len(columns[0]))
    kinds = row_classes(amounts)[1].reshape(len(compositions), len(mixed))
    first, classes = row_classes(np.sort(kinds, axis=1))
    for row, found in zip(first.tolist(), np.bincount(classes).tolist(), strict=True):
        ties = Counter(kinds[row].tolist()).values()
        if found * prod(map(factorial, ties)) != factorial(len(mixed)):
            counts = catalog.counts(size, compositions[row].tolist())
            example = " ".join(f"{name}{count}" for name, count in counts.items())
            raise _refusal(f"the rules allow {example} and not all of its renamings")
    return compositions[(np.diff(kinds, axis=1) <= 0).all(axis=1)]


def _refusal(reason: str) -> RequestError:
    return RequestError(
        "not_interchangeable",
        f"merge_label_exchange needs species that can swap names, but {reason}. Treat the mixed "
        "species alike, or set it to false.",
        "merge_label_exchange",
        [Remedy("Tell the species apart.", {"merge_label_exchange": False})],
    )
