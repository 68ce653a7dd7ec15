"""Counts and jobs, for people to read."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from app.cli.terminal import show, show_table
from core.text import figure, listed
from superenum._progress import time_left

Json = dict[str, Any]

_MOST_ROWS = 8
_METHODS = {
    "first": "the first {}",
    "random": "a random sample of {}",
    "lowest_energy": "the {0} lowest in {1}",
    "sqs": "the {} most like a random alloy",
    "ground_states": "the lowest in {1} of each composition",
}


def show_count(count: Json, request: Json, first_rows: Iterable[tuple[str, str]] = ()) -> None:
    """How the request was understood, then the numbers."""
    rows = [*first_rows, *_understanding(count["interpretation"], request)]
    if select := request.get("select"):
        rows.append(("Keeping", _selection(select, most_of(count))))
    show_table(rows)
    show()
    if count["total"] is None:
        show(f"At most {most_of(count):,} structures. The search finds how many keep the rules.")
        return
    sizes = [(size, f"{number:,}") for size, number in count["by_size"].items()]
    show_table([("Size", "Structures"), *sizes, ("Total", f"{count['total']:,}")], (0, 1))


def counts_given_cells(request: Json) -> bool:
    """Whether a size counts the cell as given, and not the primitive one."""
    return bool(request.get("supercells") or (request.get("sizes") or {}).get("of") == "given")


def most_of(count: Json) -> int:
    """The total or, where only a search can find that, its upper bound."""
    return int(count["total_at_most"] if count["total"] is None else count["total"])


def show_job(job: Json) -> None:
    state = job["status"] + ", verified" * job["verified"]
    state += {True: ", proved", False: ", not proved", None: ""}[job.get("proved")]
    if job["status"] == "running":
        state += f", {job['progress']:.0%} done{time_left(job['eta_seconds'])}"
    rows = [
        ("Job", job["id"]),
        ("Name", job["name"]),
        ("Status", state),
        ("Error", job["error"] and job["error"]["detail"]),
        ("Stored", f"{job['stored']:,}"),
        ("Created", _moment(job["created_at"])),
        ("Finished", job["finished_at"] and _moment(job["finished_at"])),
    ]
    show_count(job, job["request"], [row for row in rows if row[1]])


def show_jobs(jobs: list[Json]) -> None:
    rows = [
        (
            job["id"],
            f"running {job['progress']:.0%}" if job["status"] == "running" else job["status"],
            f"{job['stored']:,}",
            "at most " * (job["total"] is None) + figure(most_of(job)),
            _moment(job["created_at"]),
            (job["name"] or "")[:60],
        )
        for job in jobs
    ]
    show_table([("Job", "Status", "Stored", "Total", "Created", "Name"), *rows], (2, 3))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _understanding(understood: Json, request: Json) -> Iterator[tuple[str, str]]:
    group, cell = understood["space_group"], understood["primitive_cell"]
    name = f"{group['kind']} group {group['symbol']} ({group['number']})"
    yield "Symmetry", f"{name}, {counted(group['rotations'], 'point operation')}"
    sites, cells = counted(len(cell["sites"]), "site"), cell["cells_in_input"]
    yield "Primitive cell", sites + f", and the file's cell is {cells} of these" * (cells > 1)
    fixed = Counter(site["species"][0] for site in cell["sites"] if site["sublattice"] is None)
    if fixed:
        yield "Fixed", _atoms(fixed)
    yield from _some("Sublattice", map(_sublattice, understood["sublattices"]))
    if understood["directions"]:
        yield "Displacements", f"along {counted(len(understood['directions']), 'direction')}"
    if spins := request.get("spins"):
        moments = ", ".join(f"{name} ±{moment:g}" for name, moment in spins["moments"].items())
        net = spins.get("net_moment")
        yield "Spins", moments + ("" if net is None else f", with a net moment of {net:g}")
    if rules := [*request.get("min_distances", ()), *understood.get("overlap_rules", ())]:
        pairs = [f"{'-'.join(rule['between'])} {rule['distance']:.3g} Å" for rule in rules]
        yield "Least distances", listed(pairs)
    if understood["charges"]:
        yield "Charges", ", ".join(f"{s} {q:+g}" for s, q in understood["charges"].items())
    unit = "the file's cell" if counts_given_cells(request) else "the primitive cell"
    repeats = "kept" if understood["keep_superperiodic"] else "left out"
    cells = f"{understood['supercell_count']:,} of {unit}"
    yield "Supercells", f"{cells}; repeats of a smaller cell are {repeats}"
    yield "Size", f"counts copies of {unit}"
    shown = [_atoms(composition["counts"]) for composition in understood["compositions"][:4]]
    more = ", ..." * (understood["composition_count"] > len(shown))
    yield "Compositions", f"{understood['composition_count']:,}: {', '.join(shown)}{more}"
    if skipped := understood["skipped_sizes"]:
        sizes, last = listed([entry["size"] for entry in skipped], 12), skipped[-1]
        example = f" At {last['size']}:" * (len(skipped) > 1)
        yield "Sizes skipped", f"{sizes}.{example} {last['reason']}"


def _sublattice(sublattice: Json) -> str:
    numbers = sublattice["input_sites"]
    runs = [list(run) for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    spans = [f"{run[0][1]}..{run[-1][1]}" if run[1:] else run[0][1] for run in runs]
    what = " or ".join(sublattice["species"])
    if requested := sublattice["requested"]:
        what = ", ".join(f"{name} {share:.4g}" for name, share in requested.items())
    return (
        f"{sublattice['name']}: {what} on the file's site{'s' * (len(numbers) > 1)} {listed(spans)}"
    )


def _selection(select: Json, total: int) -> str:
    energy = "the model's energy" if select.get("model") else "Ewald energy"
    kept = min(int(select.get("count") or total), total)
    text = _METHODS[select["method"]].format(f"{kept:,}", energy)
    text += ", by annealing" * (select.get("search") == "anneal")
    text += ", weighted by degeneracy" * (select.get("weighting") == "degeneracy")
    return text if select.get("seed") is None else f"{text}, seed {select['seed']}"


def _some(label: str, texts: Iterable[str]) -> Iterator[tuple[str, str]]:
    every = list(texts)
    yield from ((label, text) for text in every[:_MOST_ROWS])
    if len(every) > _MOST_ROWS:
        yield label, f"{len(every) - _MOST_ROWS} more, which --json lists"


def _atoms(counts: dict[str, int]) -> str:
    """An ion's count is set apart from its charge."""
    return " ".join(
        (f"({name}){n}" if name[-1] in "+-" else f"{name}{n}") if n > 1 else name
        for name, n in counts.items()
    )


def _moment(iso: str) -> str:
    return f"{iso[:10]} {iso[11:19]} UTC"
