"""The service's messages name a request's fields. Here they are reworded to name the flags."""

import re

FLAGS = {
    "sizes": "--sizes",
    "supercells": "--supercell",
    "parent.pbc": "--surface",
    "composition": "--composition",
    "counts": "--counts",
    "charges": "--charges",
    "charge_neutral": "--charge-neutral",
    "occupancy_tolerance": "--occupancy-tolerance",
    "merge_distance": "--merge-distance",
    "merge_label_exchange": "--merge-label-exchange",
    "keep_superperiodic": "--keep-superperiodic",
    "symmetry.tolerance": "--tolerance",
    "displacements.counts": "--displace",
    "displacements.directions": "--direction",
    "displacements.amplitude": "--amplitude",
    "select.seed": "--seed",
    "timeout_seconds": "--timeout",
    "name": "--name",
}
"""The flag that sets each field."""

_SELECT = "--first, --random or --lowest-energy"
_PHRASES = {
    r"([Rr]aise) sizes\.max to (\d+)": r"\1 the end of --sizes to \2",
    r"([Ll]ower) sizes\.min to (\d+)": r"\1 the start of --sizes to \2",
    r"\bsizes\.max\b": "The end of --sizes",
    r'([Ss]et) (composition|counts)\.(\S+) to "?([\d/]+)"?': r"\1 --\2 \3=\4",
    r"(?<![\w.])(composition|counts|charges)\.(?=\w)": r"--\1 ",
    r"\bdisplacements\.counts\.(?=\w)": "--displace ",
    r"(which no site may hold\. Use one of .*)\.$": r"\1, or allow it on some sites with --mix.",
    r"Set (keep_superperiodic|charge_neutral) to true": r"Add \1",
    r"set (keep_superperiodic|charge_neutral) to true": r"add \1",
    r"Set parent\.pbc to all true": "Give a bulk crystal",
    r"set parent\.pbc to \[true, true, false\]": "add --surface",
    r"([Ss]et) (it|merge_label_exchange) to false": r"turn \2 off",
    r"(?<=\. )turn\b": "Turn",
    r'Give it in `charges`, as in \{"(\S+)": 2\}': r"Give it as in --charges \1=2",
    r"Give a site a list of species or occupancies, or add displacements": (
        "Add --mix to allow other species on a site, or --displace"
    ),
    r"`select` \([^)]*\)|`select`|(?<=with )select\b": _SELECT,
    r"\bselect\.count\b": "The number to keep",
    r"([Ss]elect) a random sample": r"\1 a sample with --random",
    r" What it stored can be read\. To get the rest, submit it": " To get the rest, run it",
    r"\blowest_energy\b": "--lowest-energy",
    r"^(rename|volumes|formula): ": r"--\1: ",
    r" In a URL, write \+ as %2B\.": "",
    r"GET /v1/enumerations": "`superenum jobs list`",
    r"Send `Authorization: Bearer KEY`": "Set SUPERENUM_KEY or --key",
}
_FIELD = re.compile(r"`([a-z_.]+)`|\b([a-z]+(?:[_.][a-z]+)+)\b")
"""A field that is also an English word is marked by backticks."""


def with_flags(message: str) -> str:
    for phrase, wording in _PHRASES.items():
        message = re.sub(phrase, wording, message)
    return _FIELD.sub(lambda found: FLAGS.get(found[1] or found[2], found[0]), message)


def with_given_flags(message: str, edited: set[str]) -> str:
    """For complaints that each start with a field. Those about the file's own fields stay."""

    def reword(found: re.Match[str]) -> str:
        path = found[0]
        field = next((f for f in FLAGS if f"{path}.".startswith(f"{f}.")), None)
        if field is None or field.partition(".")[0] not in edited:
            return path
        name = path.removeprefix(field).removeprefix(".").partition(".")[0]
        return FLAGS[field] + f" {name}" * (name not in ("", "min", "max") and not name.isdecimal())

    return re.sub(r"(?:^|(?<=\. ))[a-z_]+(?:\.\S+)?(?=: )", reword, message)
