"""Lists and numbers as they read in a message."""

from collections.abc import Iterable
from decimal import Decimal


def listed(items: Iterable[object], most: int = 8) -> str:
    """`1, 2 and 3`, cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def figure(number: int) -> str:
    """`38,517,429`, or `about 4.80e+27` where the digits would not be read."""
    return f"{number:,}" if number < 10**18 else f"about {Decimal(number):.2e}"


def of_sizes(sizes: list[int]) -> str:
    """`size 4`, `sizes 1 to 6` or `sizes 2, 4 and 8`."""
    if len(sizes) == 1:
        return f"size {sizes[0]}"
    if len(sizes) > 2 and sizes[-1] - sizes[0] == len(sizes) - 1:
        return f"sizes {sizes[0]} to {sizes[-1]}"
    return f"sizes {listed(sizes)}"
