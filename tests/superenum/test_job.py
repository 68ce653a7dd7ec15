"""A job as a sequence, as arrays and as a file."""

import pickle
import tracemalloc
from collections import Counter

import ase.io
import numpy as np
import pytest

import superenum
from tests.client import FCC_COUNTS, LONG, fcc


@pytest.fixture(scope="module")
def job(client):
    return client.run(fcc(), sizes=range(1, 9))


@pytest.fixture(scope="module")
def listed(job):
    return list(job)


def test_a_job_is_counted_verified_and_the_services_list(api, job, listed):
    assert (job.total, len(job), job.verified) == (631, 631, True)
    assert job.by_size == {size: FCC_COUNTS[size] for size in range(1, 9)}
    assert [structure.to_dict() for structure in listed] == api.structures(job.to_dict())


@pytest.mark.parametrize(
    "part",
    np.s_[:3, -2:, 40:400:7, ::200, 120:5:-1, 9:2, 600:700, 20::-6],
)
def test_a_slice_is_that_of_a_list(job, listed, part):
    assert list(job[part]) == listed[part]
    assert len(job[part]) == len(listed[part])


def test_an_index_is_that_of_a_list(job, listed):
    assert (job[0], job[-1], job[np.int64(7)], job[5:][2]) == tuple(
        listed[i] for i in (0, -1, 7, 7)
    )
    with pytest.raises(IndexError, match="631"):
        job[631]


def test_structures_are_filtered_renamed_and_scaled(job):
    volumes = {"Cu": 10, "Ag": 20}
    found = list(job.structures(formula="AuCu3", size=4, rename={"Au": "Ag"}, volumes=volumes))
    assert [Counter(structure.species) for structure in found] == [{"Cu": 3, "Ag": 1}] * 7
    assert [structure.to_ase().get_volume() for structure in found] == pytest.approx([50] * 7)


def test_batches_hold_the_same_labelings_on_the_same_sites(job, listed):
    seen = 0
    for batch in job.batches():
        same = listed[seen : seen + len(batch)]
        assert batch.first_index == seen
        assert batch.labelings.tolist() == [structure.labeling for structure in same]
        assert batch.degeneracies.tolist() == [structure.degeneracy for structure in same]
        assert (batch.supercell, batch.lattice.tolist()) == (same[0].supercell, same[0].lattice)
        names = np.array(job.species)[batch.labelings[0]]
        atoms = zip(same[0].species, same[0].frac_coords, strict=True)
        assert sorted(zip(names, batch.frac_coords.tolist(), strict=True)) == sorted(atoms)
        seen += len(batch)
    assert seen == 631


def test_an_export_takes_its_format_from_its_name(job, tmp_path):
    assert len(ase.io.read(job.export(tmp_path / "small.xyz", size=4), ":")) == 19
    with pytest.raises(superenum.RequestError, match="extxyz"):
        job.export(tmp_path / "small.docx")
    assert [path.name for path in tmp_path.iterdir()] == ["small.xyz"]


def test_a_job_and_its_structures_can_be_sent_to_another_process(job):
    assert pickle.loads(pickle.dumps(job))[5] == pickle.loads(pickle.dumps(job[5])) == job[5]


def test_a_cancelled_job_raises_and_warns_that_its_list_is_partial(client):
    job = client.submit(LONG, reuse=False).cancel()
    with pytest.raises(superenum.JobError) as caught:
        job.wait()
    assert (caught.value.code, caught.value.job) == ("cancelled", job)
    with pytest.warns(superenum.SuperenumWarning, match="not the whole list"):
        assert len(job) == job.stored
    job.delete()
    assert job.id not in [other.id for other in client.jobs()]


@pytest.mark.slow
@pytest.mark.parametrize(("read", "sizes"), [(iter, (12, 14)), (superenum.Job.batches, (18, 22))])
def test_memory_does_not_grow_with_the_job(client, read, sizes):
    def peak(size):
        job = client.run(fcc(size))
        tracemalloc.start()
        seen = sum(1 if read is iter else len(part) for part in read(job))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert seen == job.total
        job.delete()
        return most

    small, large = map(peak, sizes)
    assert large < 1.5 * small + 2e6
