"""The request that lists the same structures as a `struct_enum.in`."""

from typing import Any

import numpy as np

from app.readers.cell import as_json, fractional
from app.readers.names import placeholder
from app.readers.struct_enum import EnumInput, Labels, mixed_labels, read_enum_input
from core.errors import Notice

_TIGHTEST = 1e-5
"""Files ask for an epsilon of 1e-10 and give their coordinates to fewer places than that."""
_MIXED = "mixed"


def read_struct_enum(text: str, max_sites: int, notices: list[Notice]) -> dict[str, Any]:
    return enum_request(read_enum_input(text, max_sites, notices), notices)


def enum_request(given: EnumInput, notices: list[Notice]) -> dict[str, Any]:
    lattice = given.lattice
    if given.surface:
        # enumlib's first vector is the one that leaves the plane; a request's is the third.
        lattice = np.roll(lattice, -1, axis=0)
        message = (
            'In a "surf" file the first lattice vector leaves the plane. It was moved to third '
            "place, so the vectors are now in the order 2, 3, 1."
        )
        notices.append(Notice("axes_reordered", message))
    sites = [
        {"frac_coords": coords, "species": list(map(placeholder, held))}
        for coords, held in zip(
            as_json(fractional(lattice, given.positions)), given.labels, strict=True
        )
    ]
    request: dict[str, Any] = {
        "parent": {"lattice": as_json(lattice), "sites": sites},
        "sizes": {"min": given.sizes[0], "max": given.sizes[1]},
        "symmetry": {"tolerance": max(given.epsilon, _TIGHTEST)},
    }
    if given.surface:
        request["parent"]["pbc"] = [True, True, False]
    if given.shares:
        request["composition"] = {
            placeholder(label): {"min": str(low), "max": str(high)}
            for label, (low, high) in given.shares.items()
        }
        if given.partial:
            message = (
                'As in enumlib, "part" has no effect beside concentration ranges. Set '
                "merge_label_exchange to count structures once that differ only by their labels."
            )
            notices.append(Notice("part_ignored", message))
    elif given.partial:
        _keep_part(request, given.labels, notices)
    if given.arrows:
        counts = {placeholder(label): count for label, count in given.arrows.items()}
        request["displacements"] = {"counts": counts}
        if given.surface:
            plane = lattice[:2] / np.linalg.norm(lattice[:2], axis=1)[:, None]
            across = np.cross(np.cross(plane[0], plane[1]), plane[0])
            seeds = np.array([plane[0], -plane[0], across, -across])
            request["displacements"]["directions"] = as_json(seeds)
    return request


def _keep_part(request: dict[str, Any], labels: list[Labels], notices: list[Notice]) -> None:
    """`part` wants every label on the mixed sites, and merges structures that exchange labels."""
    mixed = mixed_labels(labels)
    also_fixed = any(allowed[0] in mixed for allowed in labels if len(allowed) == 1)
    if also_fixed:
        for site in request["parent"]["sites"]:
            if len(site["species"]) > 1:
                site["sublattice"] = _MIXED
    where = f"@{_MIXED}" if also_fixed else ""
    request["counts"] = {placeholder(label) + where: {"min": 1} for label in mixed}
    if not also_fixed and len({allowed for allowed in labels if len(allowed) > 1}) == 1:
        request["merge_label_exchange"] = True
    elif mixed:
        message = (
            'The sites allow different labels, so "part" cannot exchange them. Every structure '
            "holds every label, but there may be more structures than enumlib lists."
        )
        notices.append(Notice("labels_not_exchanged", message))
