import pytest

from tests.manual import follow_page


@pytest.mark.slow
def test_the_commands_write_their_structures(service, tmp_path):
    assert "Proved" in follow_page("selecting", tmp_path, service)
    written = [len(list(tmp_path.glob(f"{name}/**/*.vasp"))) for name in ("sqs", "alloy", "sample")]
    assert written == [1, 3, 100]


@pytest.mark.slow
def test_unlike_neighbours_make_the_ordered_alloys_stable(service, tmp_path):
    assert "'Cu3Au'" in follow_page("selecting", tmp_path, service, "python")
