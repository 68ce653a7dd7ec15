import pytest

from tests.app.readers.reading import SAMPLES, codes, coords, lattice, read, refusal, species

BCC = SAMPLES["struct_enum.in"]


def enum_file(sites, kinds=2, mode="full", kind="bulk", tail=""):
    rows = [f"0 {index / 2} 0 {labels}" for index, labels in enumerate(sites)]
    head = ["title", kind, "5 0 0", "0 4 0", "0 1 3", f"{kinds} -nary case", str(len(rows))]
    return "\n".join([*head, *rows, "2 4", "0.1E-06", mode, tail])


def test_the_example_is_a_whole_request():
    parsed = read(BCC)
    assert (parsed.format, parsed.warnings) == ("struct_enum.in", [])
    assert parsed.request == {
        "parent": {
            "lattice": [[-0.5, 0.5, 0.5], [0.5, -0.5, 0.5], [0.5, 0.5, -0.5]],
            "sites": [{"frac_coords": [0, 0, 0], "species": ["A", "B"]}],
        },
        "sizes": {"min": 1, "max": 6},
        "symmetry": {"tolerance": 1e-4},
        "composition": {"A": {"min": "1/2", "max": "1"}, "B": {"min": "0", "max": "1/2"}},
    }


def test_positions_are_cartesian_and_a_spectator_may_have_a_further_label():
    parsed = read(enum_file(["0/1", "1 / 0", "2"]))
    assert coords(parsed).tolist() == [[0, 0, 0], [0, 0.125, 0], [0, 0.25, 0]]
    assert species(parsed) == [["A", "B"], ["A", "B"], ["C"]]


def test_the_first_vector_of_a_surface_becomes_the_third():
    parsed = read(enum_file(["0/1", "0/1"], kind="SURF"))
    assert lattice(parsed).tolist() == [[0, 4, 0], [0, 1, 3], [5, 0, 0]]
    assert coords(parsed)[1].tolist() == [0.125, 0, 0]
    assert parsed.request["parent"]["pbc"] == [True, True, False]


def test_part_needs_every_label_and_merges_their_exchange():
    request = read(enum_file(["0/1", "2"], mode="part list of labelings")).request
    assert request["counts"] == {"A": {"min": 1}, "B": {"min": 1}}
    assert request["merge_label_exchange"] is True


def test_part_cannot_exchange_labels_that_a_spectator_has_too():
    parsed = read(enum_file(["0/1", "1"], mode="part"))
    assert parsed.request["counts"] == {"A@mixed": {"min": 1}, "B@mixed": {"min": 1}}
    assert "merge_label_exchange" not in parsed.request
    assert codes(parsed) == ["labels_not_exchanged"]


def test_ranges_switch_part_off_as_in_enumlib():
    parsed = read(BCC.replace("full", "part"))
    assert (parsed.request, codes(parsed)) == (read(BCC).request, ["part_ignored"])


def test_shares_of_all_sites_become_shares_of_those_that_may_hold_the_species():
    text = enum_file(["0/1", "0/1", "0", "2"], kinds=3, tail="3 2 4\n1 8 8\n1 1 4")
    assert read(text).request["composition"] == {
        "A": {"min": "2/3", "max": "1"},
        "B": {"min": "1/4", "max": "1"},
    }


def test_an_appended_arrows_file_gives_displacements():
    parsed = read(BCC + "# arrows\n0 2\n")
    assert parsed.request["displacements"] == {"counts": {"B": 2}}
    assert codes(parsed) == ["arrows_read"]


def test_arrows_on_a_surface_lie_in_its_plane():
    text = enum_file(["0/1"], kind="surf", tail="0 1 1\n0 1 1\n1 0")
    directions = read(text).request["displacements"]["directions"]
    assert [x for x, _, _ in directions] == [0] * 4


def test_an_equivalency_list_that_ties_nothing_is_accepted():
    text = enum_file(["0/1", "0/1"])
    assert read(text.replace("2 4", "Equivalency list\n1 2\n2 4")) == read(text)
    assert "ties sites" in refusal(text.replace("2 4", "Equivalency list\n1 1\n2 4"))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("bulk", "slab", 2, '"bulk" or "surf"'),
        ("full", "all", 11, '"full" or "part"'),
        ("0/1", "0/2", 8, "0 to 1"),
        ("0/1", "0/1/", 8, "Write labels as 0/1"),
        ("0/1", "0 1", 8, "Write labels as 0/1"),
        ("0/1", "0", 6, "no site may hold label 1"),
        ("1                 #", "2 #", 9, "Expected 3 numbers"),
        ("1 6 ", "0.5 0 0 0/1\n1 6 ", 9, "one more site"),
        ("1 6 ", "6 1 ", 9, "smaller first"),
        ("1 2 2", "1 3 2", 13, "between 0 and 1"),
        ("0 1 2\n", "", 13, "range of label 1"),
    ],
)
def test_a_fault_is_refused_with_its_line(old, new, line, cause):
    detail = refusal(BCC.replace(old, new))
    assert detail.startswith(f"Line {line}: ")
    assert cause in detail
