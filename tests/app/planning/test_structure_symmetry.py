"""The space group of a stored structure, against the textbook and against pymatgen."""

from pymatgen.core import Structure

from tests.client import fcc, path_of, problem


def symmetry(api, job, index, **params):
    return api.read(path_of(job, "structures", index, "symmetry"), **params)


def groups(api, job):
    return [symmetry(api, job, index)["space_group"] for index in range(job["stored"])]


def test_the_smallest_fcc_structures_are_the_elements_l10_and_l11(api):
    symbols = sorted(group["symbol"] for group in groups(api, api.run(fcc(1, 2))))
    assert symbols == ["Fm-3m", "Fm-3m", "P4/mmm", "R-3m"]


def test_the_group_is_that_of_the_downloaded_file(api):
    job = api.run(fcc(4))
    for index, group in enumerate(groups(api, job)):
        poscar = api.get(path_of(job, "structures", index), params={"format": "poscar"}).text
        assert group["number"] == Structure.from_str(poscar, "poscar").get_space_group_info()[1]


def test_a_short_displacement_breaks_symmetry_unless_the_tolerance_hides_it(api):
    arrows = {"counts": {"Au": 1}, "amplitude": 0.005}
    request = fcc(counts={"Au": 1}, displacements=arrows, sizes=None)
    job = api.run(request | {"supercells": [[[-1, 1, 1], [1, -1, 1], [1, 1, -1]]]})
    found = symmetry(api, job, 0)
    assert (found["space_group"]["symbol"], found["tolerance"]) == ("P4mm", 0.0005)
    assert symmetry(api, job, 0, tolerance=0.1)["space_group"]["symbol"] == "Pm-3m"


def test_a_sheet_has_a_layer_group(api):
    parent = {
        "lattice": [[3, 0, 0], [0, 3, 0], [0, 0, 3]],
        "sites": [{"frac_coords": [0, 0, 0], "species": ["Cu", "Au"]}],
        "pbc": [True, True, False],
    }
    found = groups(api, api.run({"parent": parent, "sizes": {"min": 2, "max": 2}}))
    assert {(group["kind"], group["symbol"]) for group in found} == {
        ("layer", "p4/mmm"),
        ("layer", "pmmm"),
    }


def test_an_empty_cell_has_no_group(api):
    assert groups(api, api.run(fcc(species=("Cu", "vacancy")))).count(None) == 1


def test_a_bad_index_or_tolerance_is_refused(api):
    job = api.run(fcc(1, 2))
    problem(api.get(path_of(job, "structures", 4, "symmetry")), 404, "not_found")
    for tolerance in (0, -1, "nan", 1000):
        response = api.get(
            path_of(job, "structures", 2, "symmetry"), params={"tolerance": tolerance}
        )
        assert problem(response, 422)["field"] == "tolerance"
