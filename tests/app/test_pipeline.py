"""The pipeline example, run as its page shows."""

import re
import textwrap

import pytest
from pymatgen.analysis.ewald import EwaldSummation
from pymatgen.core import Structure

from tests.manual import ROOT, follow_page


@pytest.mark.slow
def test_the_example_writes_the_lowest_orderings(service, tmp_path):
    printed = re.findall(r"^(best/\d+) (\S+) eV", follow_page("pipeline", tmp_path, service), re.M)
    energies = [float(energy) for _, energy in printed]
    assert len(energies) == 5
    assert energies == sorted(energies)
    for (folder, _), energy in zip(printed, energies, strict=True):
        structure = Structure.from_file(tmp_path / folder / "POSCAR")
        assert structure.composition.as_dict() == {"Li": 8, "Ni": 4, "Mn": 4, "O": 16}
        structure.add_oxidation_state_by_element({"Li": 1, "Ni": 2, "Mn": 4, "O": -2})
        assert EwaldSummation(structure).total_energy == pytest.approx(energy, rel=1e-5)


def test_the_page_quotes_the_example():
    example = (ROOT / "examples/pipeline.py").read_text()
    excerpts = re.findall(r"```python\n(.*?)```", (ROOT / "docs/pipeline.md").read_text(), re.S)
    assert excerpts
    assert all(textwrap.indent(excerpt, "    ") in example for excerpt in excerpts)
