"""Rules of distance inside the tree: the species that each site may still hold, as bit masks.

A site that has one species left holds it, whether or not the tree has placed it, and bars the
species that conflict with it. So the colour that fills the rest keeps the rules too. A subtree is
cut where a site has no species left, or a species has too little room.
"""

from typing import Any, NamedTuple

import numpy as np

from core.arrays import IntArray
from core.compiled import inlined
from core.search.lanes import bit_count, lowest_bit


class Domains(NamedTuple):
    """Sets of sites are rows of 64-bit words, and species are numbered among the searched ones."""

    allowed: IntArray
    """`allowed[d, s]` may hold species s once d atoms are placed. `allowed[d, -1]` are decided."""
    sites: IntArray
    bars: IntArray
    """`bars[site, s, t]` may not hold t while the site holds s."""
    barring: IntArray
    """For each species, the sites where it bars any."""
    quotas: IntArray
    """Rows (species, atoms, the sites of their pool...)."""
    members: IntArray
    """A crowd is some species on some sites, `members[c, s]`, that compete for room."""
    atoms: IntArray
    """For each crowd."""
    near: IntArray
    """`near[c, site]` cannot hold a member of crowd c while the site does."""
    scratch: IntArray
    free_filling: bool
    """No rule binds a colour that fills the rest, so the last atom is legal wherever allowed."""


_NONE: list[Any] = [np.zeros((0,) * axes, np.int64) for axes in (3, 1, 4, 2, 2, 3, 1, 3, 2)]
NO_RULES = Domains._make([*_NONE, True])


@inlined
def may_hold(r: Domains, d: int, site: int, species: int) -> bool:
    return bool(r.allowed[d, species, site >> 6] >> (site & 63) & 1)


@inlined
def bar(r: Domains, d: int, site: int, species: int) -> None:
    r.allowed[d, species, site >> 6] &= ~(1 << (site & 63))


@inlined
def hold(r: Domains, d: int, site: int, species: int) -> None:
    """Make the domains of d + 1 atoms from those of d."""
    for s in range(r.allowed.shape[1]):
        for w in range(r.allowed.shape[2]):
            r.allowed[d + 1, s, w] = r.allowed[d, s, w]
        if s != species and s < len(r.barring):
            bar(r, d + 1, site, s)


@inlined
def narrow(r: Domains, d: int) -> tuple[bool, int]:
    """Draw every conclusion. Returns whether a legal labeling may be left, and the steps taken."""
    allowed, (kinds, words) = r.allowed[d], r.barring.shape
    decided, changed, steps = allowed[kinds], True, 0
    while changed:
        changed, steps = False, steps + 4 + (kinds + len(r.quotas)) * words
        for w in range(words):
            once = twice = 0
            for s in range(kinds):
                once, twice = once | allowed[s, w], twice | once & allowed[s, w]
            if once != r.sites[w]:
                return False, steps
            new = once & ~twice & ~decided[w]
            decided[w] |= new
            for s in range(kinds):
                bits = new & allowed[s, w] & r.barring[s, w]
                while bits:
                    site, bits = 64 * w + lowest_bit(bits), bits & bits - 1
                    changed, steps = True, steps + kinds * words
                    for t in range(kinds):
                        for v in range(words):
                            allowed[t, v] &= ~r.bars[site, s, t, v]
        for q in range(len(r.quotas)):
            s, atoms, room, held = r.quotas[q, 0], r.quotas[q, 1], 0, 0
            for w in range(words):
                room += bit_count(allowed[s, w] & r.quotas[q, 2 + w])
                held += bit_count(allowed[s, w] & r.quotas[q, 2 + w] & decided[w])
            if room < atoms or held > atoms:
                return False, steps
            if held < room and (held == atoms or room == atoms):
                changed = True
                for w in range(words):
                    undecided = allowed[s, w] & r.quotas[q, 2 + w] & ~decided[w]
                    for t in range(kinds):
                        if (t == s) == (held == atoms):
                            allowed[t, w] &= ~undecided
    for c in range(len(r.atoms)):
        fits, taken = _has_room(r, allowed, c)
        steps += taken
        if not fits:
            return False, steps
    return True, steps


@inlined
def _has_room(r: Domains, allowed: IntArray, c: int) -> tuple[bool, int]:
    """Sites that all conflict hold one atom. So the open sites must make enough such cliques."""
    kinds, words = r.barring.shape
    left, clique, wanted, steps = r.scratch[0], r.scratch[1], r.atoms[c], kinds * words
    for w in range(words):
        sites = 0
        for s in range(kinds):
            sites |= allowed[s, w] & r.members[c, s, w]
        left[w] = sites & ~allowed[kinds, w]
        wanted -= bit_count(sites & allowed[kinds, w])
    for first in range(words):
        while left[first] and wanted > 1:
            wanted -= 1
            for w in range(first, words):
                clique[w] = left[w]
            for w in range(first, words):
                while clique[w]:
                    bit = lowest_bit(clique[w])
                    left[w] &= ~(1 << bit)
                    steps += 1 + words
                    for v in range(w, words):
                        clique[v] &= r.near[c, 64 * w + bit, v]
        wanted -= left[first] != 0
    return wanted <= 0, steps
