"""The answer to a count."""

from decimal import Decimal

from superenum._patches import Json
from superenum._record import Field, Record


class Count(Record):
    """How many distinct structures exist, and how the request was understood."""

    total = Field[int | None]()
    """None where rules of distance leave it to the search."""
    total_at_most = Field[int]()
    """The count without those rules."""
    arrangements = Field[int]()
    interpretation = Field[Json]()
    warnings = Field[list[Json]]()
    request = Field[Json]()
    """The plain request, which can be submitted as it stands."""

    @property
    def by_size(self) -> dict[int, int] | None:
        """`total` for each size that has structures."""
        by_size = self._data.get("by_size")
        return by_size and {int(size): number for size, number in by_size.items()}

    @property
    def species(self) -> list[str]:
        """The names that a labeling's numbers stand for."""
        return list(self.interpretation["species"])

    def __repr__(self) -> str:
        number = Decimal(self.total_at_most if self.total is None else self.total)
        return f"<Count: {'at most ' * (self.total is None)}{number:,} structures>"
