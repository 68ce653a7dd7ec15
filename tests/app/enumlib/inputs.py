"""`struct_enum.in` files: by hand, and at random from a seed."""

import random
from collections import Counter
from math import log, sqrt

import numpy as np

from app.enumlib.listing import EnumJob

FACES = [[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]
_CENTRES = [[0, 0, 0], [0.5, 0.5, 0.5], [0.5, 0.5, 0], [0, 0, 0.5]]
_HEIGHT = 1.5 * sqrt(3)
_PARENTS = [
    ("bulk", [[0, 2, 2], [2, 0, 2], [2, 2, 0]], [[x] * 3 for x in (0, 0.5, 0.25, 0.75)]),
    ("bulk", [[-2, 2, 2], [2, -2, 2], [2, 2, -2]], FACES),
    ("bulk", np.eye(3) * 4, [*FACES, [0.5, 0.5, 0.5]]),
    (
        "bulk",
        [[3, 0, 0], [-1.5, _HEIGHT, 0], [0, 0, 4.9]],
        [[1 / 3, 2 / 3, 0.25], [2 / 3, 1 / 3, 0.75], [0, 0, 0], [0, 0, 0.5]],
    ),
    ("bulk", np.diag([3, 3, 4.7]), [*_CENTRES, [0, 0.5, 0.25]]),
    ("bulk", np.diag([3, 3.8, 4.7]), [*_CENTRES, [0.13, 0.25, 0.3]]),
    ("bulk", [[3, 0, 0], [0, 3.8, 0], [1.1, 0, 4.7]], [*_CENTRES, [0.2, 0.25, 0.3]]),
    ("bulk", [[3, 0, 0], [0.4, 3.8, 0], [1.1, 0.7, 4.7]], [*FACES[:2], [0.2, 0.35, 0.6]]),
    ("surf", np.diag([9, 3, 3]), [[0, 0, 0], [0, 0.5, 0.5], [0, 0.5, 0], [0.2, 0.5, 0.5]]),
    ("surf", [[9, 0, 0], [0, 3, 0], [0, -1.5, _HEIGHT]], [[0, 0, 0], [0, 1 / 3, 2 / 3]]),
]


def enum_input(lattice, coords, labels, sizes, mode="full", ranges=(), kind="bulk"):
    def row(vector):
        return " ".join(f"{value:.8f}" for value in vector)

    sites = zip(np.array(coords) @ lattice, labels, strict=True)
    lines = [
        *("a title", kind, *map(row, lattice)),
        max(max(held) for held in labels if len(held) > 1) + 1,
        len(labels),
        *(f"{row(position)} {'/'.join(map(str, held))}" for position, held in sites),
        *(f"{sizes[0]} {sizes[1]}", 0.001, mode, *ranges),
    ]
    return "".join(f"{line}\n" for line in lines)


def cubic_fcc(*sizes, ranges=("1 1 2", "1 1 2")):
    return enum_input(np.eye(3) * 4, FACES, [(0, 1)] * 4, sizes, ranges=ranges)


def random_input(seed):
    """Mixed sites and perhaps a fixed one, in a cell that need not be primitive."""
    dice = random.Random(seed)
    kind, lattice, points = dice.choice(_PARENTS)
    coords = dice.sample(points, dice.randint(1, min(4, len(points))))
    kinds, mode = dice.randint(2, 3), dice.choice(["full", "part", "exact", "range"])
    labels = [range(kinds)] * len(coords)
    if len(coords) > 1 and dice.random() < 0.4:
        labels[-1] = [kinds]
    largest = min(6, int(log(4000, kinds) / sum(len(held) > 1 for held in labels)))
    sizes, ranges = (dice.choice([1, 1, largest]), largest), []
    if mode in ("exact", "range"):
        cell = labels * dice.randint(*sizes)
        counts, slack = Counter(map(dice.choice, cell)), 2 * (mode == "range")
        for label in range(max(labels[-1]) + 1):
            low, high = (
                counts[label] - dice.randint(0, slack),
                counts[label] + dice.randint(0, slack),
            )
            ranges.append(f"{max(low, 0)} {min(high, len(cell))} {len(cell)}")
    return enum_input(
        lattice, coords, labels, sizes, "part" if mode == "part" else "full", ranges, kind
    )


def listed(text):
    """Our `struct_enum.out`, made in this process."""
    return b"".join(map(bytes, EnumJob(text.encode(), print).text(lambda size: None))).decode()


def by_size(output):
    rows = output.partition("\nstart")[2].splitlines()[1:]
    return dict(Counter(int(row.split()[6]) for row in rows))
