"""A slab, as the route that prepares it takes and gives it."""

from app.models.fields import Strict, doc
from app.models.parent import Parent

_PLATINUM = {
    "lattice": [[2.77, 0, 0], [1.385, 2.399, 0], [0, 0, 20]],
    "sites": [{"frac_coords": [0, 0, 0.5], "species": "Pt"}],
}


class Slab(Strict):
    """The start of a request."""

    parent: Parent = doc("A slab whose third vector points up, through the vacuum.", _PLATINUM)
