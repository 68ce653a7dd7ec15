"""The table of shells that `order` and `sqs` print."""

from superenum._goals import _shells


def test_a_pair_of_groups_is_named_whole_and_once():
    alphas = {"(N, 3 O)#2 vacancy": 0.25, "vacancy (N, 3 O)#2": 0.25, "(N, 3 O) (N, 3 O)": 0.5}
    shell = {"shell": 1, "distance": 4.0, "matched": False, "mismatch": 1, "warren_cowley": alphas}
    heading, row, _ = _shells([shell])
    assert heading.endswith("Mismatch  α (N, 3 O)#2-vacancy")
    assert row.endswith("0.250")
