"""The sizes past which a request is refused before the work is done."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    max_parent_sites: int = 2_000
    max_mixed_sites: int = 1_024
    """Searched sites in one supercell."""
    max_total_sites: int = 20_000
    """All sites in one supercell."""
    max_species: int = 32
    max_size: int = 100
    """The greatest `sizes.max`."""
    max_pairs: int = 5_000_000
    """(supercell, composition) pairs in a plan."""
    max_count_steps: int = 4_000_000
    """Big-integer steps in the exact count, which bounds its time."""
    max_stored: int = 500_000_000
    """Structures stored by one job."""
    max_searched: int = 20_000_000_000
    """Structures that one search may judge."""
    max_selected: int = 1_000_000
    """Structures kept by a sample or a ranking, which sorts them in memory."""
