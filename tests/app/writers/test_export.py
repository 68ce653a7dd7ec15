"""Filters, options, names, and exports that are not the whole list."""

import io
import json
import re
import zipfile

import httpx
import numpy as np
import pytest

from app.writers.zipstream import Spool, ZipStream
from tests.app.writers.exported import (
    JOBS,
    QUICK_THEN_LONG,
    export,
    frames,
    lines,
    one,
    read_npy,
    unzipped,
)
from tests.client import eventually, fcc, path_of, problem

FORMATS = ["ndjson", "extxyz", "poscar.zip", "cif.zip", "struct_enum.out", "csv", "npy"]


def test_filters_apply_as_to_pages(api):
    job, where = api.run(fcc(1, 8)), {"size": 4, "formula": "AuCu3"}
    indices = [structure["index"] for structure in api.structures(job, **where)]
    assert len(indices) == 7
    response = export(api, job, "extxyz", **where)
    assert [atoms.info["index"] for atoms in frames(response.text)] == indices
    assert response.headers["superenum-structures"] == "7"
    assert response.headers["superenum-complete"] == "true"
    assert unzipped(export(api, job, "poscar.zip", size=9)) == ([], {})


def test_renaming_gives_the_files_of_the_real_elements(api):
    placeholders = api.run(fcc(1, 4, species=["A", "B"]))
    for rename, species in [
        ("A:Cu,B:Au", ["Cu", "Au"]),
        ("A:vacancy,B:Li", ["vacancy", "Li"]),
        ("A:Fe3+,B:Fe2+", ["Fe3+", "Fe2+"]),
    ]:
        real = api.run(fcc(1, 4, species=species))
        for format in ("ndjson", "extxyz"):
            renamed = export(api, placeholders, format, rename=rename)
            assert renamed.text == export(api, real, format).text
        renamed = export(api, placeholders, "cif.zip", rename=rename)
        assert unzipped(renamed) == unzipped(export(api, real, "cif.zip"))
        for format in ("json", "poscar", "pymatgen"):
            assert one(api, placeholders, 9, format, rename=rename) == one(api, real, 9, format)


def test_volumes_add_up_and_the_shape_stays(api):
    job = api.run(fcc(1, 4, species=["A", "B"]))
    options = {"rename": "A:Cu,B:Au", "volumes": "Cu:11.8,Au:17"}
    scaled = frames(export(api, job, "extxyz", **options).text)
    for atoms, structure in zip(scaled, api.structures(job), strict=True):
        counts = structure["counts"]
        volume = 11.8 * counts.get("A", 0) + 17 * counts.get("B", 0)
        factor = (volume / (2 * 1.9**3 * structure["size"])) ** (1 / 3)
        assert atoms.get_volume() == pytest.approx(volume)
        assert np.allclose(atoms.cell.array, factor * np.array(structure["lattice"]))
        assert np.allclose(atoms.get_scaled_positions(wrap=False), structure["frac_coords"])


@pytest.mark.parametrize(
    ("job", "params", "cause"),
    [
        ("alloy", {"rename": "Ag:Ni"}, "It has Cu and Au"),
        ("alloy", {"rename": "Cu:Au"}, "both be Au"),
        ("alloy", {"rename": "Cu:=cmd"}, "Write A:Cu"),
        ("alloy", {"rename": "Cu:NI"}, "not an element"),
        ("alloy", {"rename": "Cu:Ni,Cu:Co"}, "twice"),
        ("alloy", {"volumes": "Cu:12"}, "Au has no volume"),
        ("alloy", {"volumes": "Cu:12,Au:nan"}, "per atom"),
        ("alloy", {"volumes": "Cu:12,Au:0"}, "per atom"),
        ("ions", {"rename": "Fe3 :Co"}, "%2B"),
        ("arrows", {"rename": "Au:vacancy"}, "cannot be displaced"),
        ("sheet", {"volumes": "Pt:15,O:5,vacancy:0"}, "vacuum"),
    ],
)
def test_a_bad_option_is_explained(api, job, params, cause):
    response = api.get(path_of(api.run(JOBS[job]), "export"), params=params)
    assert cause in problem(response, 422, "bad_export_option")["detail"]


def test_a_jobs_name_stays_text(api):
    name = '# =cmd|"x"\r\nSet-Cookie: a=b/../\x1b[2J合金'
    job = api.run(fcc(2, name=name), reuse=False)
    for format in FORMATS:
        disposition = export(api, job, format).headers["content-disposition"]
        assert disposition == f'attachment; filename="cmd-x-Set-Cookie-a-b-2J.{format}"'
    title, kind = export(api, job, "struct_enum.out").text.split("\n")[1:3]
    assert re.fullmatch(r"cmd[\w .-]+", title, re.ASCII)
    assert kind == "bulk"


def test_an_unfinished_job_says_so_in_every_format(api):
    job = api.submit(QUICK_THEN_LONG, reuse=False)
    few = job["by_size"]["9"]
    eventually(lambda: api.job(job)["stored"] >= few)
    api.post(path_of(job, "cancel"))
    responses = {format: export(api, job, format, size=9) for format in FORMATS}
    api.delete(path_of(job))
    for format, response in responses.items():
        assert response.headers["superenum-complete"] == "false"
        assert response.headers["superenum-status"] == "cancelled"
        assert response.headers["content-disposition"].endswith(f'.partial.{format}"')
    assert [line["partial"] for line in lines(responses["ndjson"])] == [True] * few
    assert [atoms.info["partial"] for atoms in frames(responses["extxyz"].text)] == [True] * few
    assert "cancelled" in unzipped(responses["poscar.zip"])[1]["PARTIAL.txt"]
    assert responses["struct_enum.out"].text.splitlines()[1].startswith("PARTIAL")
    assert read_npy(responses["npy"])[1]["partial"]


@pytest.mark.parametrize("format", ["ndjson", "extxyz", "poscar.zip"])
@pytest.mark.slow
def test_an_export_that_breaks_leaves_nothing_that_looks_whole(api, format):
    job, received = api.run(fcc(20), reuse=False), bytearray()
    with api.stream("GET", path_of(job, "export"), params={"format": format}) as response:
        assert api.delete(path_of(job)).status_code == 204
        with pytest.raises(httpx.RemoteProtocolError):
            for piece in response.iter_bytes():
                received += piece
    if format == "ndjson":
        with pytest.raises(json.JSONDecodeError):
            json.loads(received.splitlines()[-1])
    elif format == "extxyz":
        assert re.search(rb'\n20\nLattice="[^"\n]*$', received[-100:])
    else:
        assert not zipfile.is_zipfile(io.BytesIO(received))


def test_a_zip_holds_more_than_65535_members():
    stream = ZipStream(1e9)
    pieces = [stream.member(str(number), b"%d" % number) for number in range(66_000)]
    with zipfile.ZipFile(io.BytesIO(b"".join([*pieces, *stream.ending()]))) as archive:
        assert archive.namelist() == [str(number) for number in range(66_000)]
        assert archive.read("65999") == b"65999"


def test_a_zip_reaches_past_four_gigabytes(tmp_path):
    start = 2**32 - 20
    stream, table = ZipStream(1e9, start), Spool()
    table.write(b"row\n" * 1000)
    with (tmp_path / "sparse.zip").open("w+b") as file:
        file.seek(start)
        file.writelines([stream.member("before", b"1"), stream.member("after", b"2")])
        file.writelines(stream.spooled_member("table", table))
        file.writelines(stream.ending())
        with zipfile.ZipFile(file) as archive:
            assert archive.getinfo("after").header_offset > 2**32
            assert list(map(archive.read, archive.namelist())) == [b"1", b"2", b"row\n" * 1000]
