"""The element and the charge that a CIF's label and type symbol stand for."""

from collections import defaultdict
from collections.abc import Collection

from app.readers.atoms import refuse_too_many
from app.readers.cif.syntax import Block, beside
from app.readers.faults import bad_file, shown
from app.readers.names import (
    SYMBOLS,
    Reading,
    charge_in_label,
    charge_in_symbol,
    read_label,
    read_symbol,
)
from app.readers.numerals import real


class AtomTypes:
    """The `_atom_type` loop, whose symbols may match the atoms' types, labels or elements."""

    def __init__(self, block: Block, formula: Collection[str], max_sites: int) -> None:
        self.readings: dict[str, Reading] = {}
        self._expected = set(formula)
        self._numbers: dict[str, float] = {}
        self._states: dict[str, set[float | None]] = defaultdict(set)
        symbols = block.column("_atom_type_symbol")
        if symbols is None:
            return
        refuse_too_many(len(symbols), max_sites)
        numbers = beside(symbols, block.column("_atom_type_oxidation_number"))
        for symbol, number, line in zip(symbols.values, numbers, symbols.lines, strict=True):
            if symbol is None or (reading := read_symbol(symbol)) is None:
                continue
            charge = charge_in_symbol(symbol)
            if number is not None:
                signed = number[-1] + (number[:-1] or "1") if number[-1] in "+-" else number
                charge = real(signed, f"the oxidation number of {shown(symbol)}", line)
                self._numbers[symbol.lower()] = charge
            self._states[reading.name].add(charge)
            if reading.certain:
                self._expected.add(reading.name)

    def element(self, label: str | None, symbol: str | None, line: int) -> str:
        """From the type symbol if that names an element, and otherwise from the label."""
        options = {}
        if symbol and (reading := read_symbol(symbol)):
            options[symbol] = reading
        if label and label not in options and (reading := read_label(label, self._expected)):
            options[label] = reading
        if not options:
            raise bad_file(
                f"No element can be read from {shown(symbol or label or '?')}. Give the atom an "
                "_atom_site_type_symbol, such as Fe.",
                line,
            )
        text = min(options, key=lambda text: options[text].name not in SYMBOLS)
        self.readings[text] = options[text]
        return options[text].name

    def charge(
        self, element: str, label: str | None, symbol: str | None
    ) -> tuple[float | None, bool]:
        """The charge, if known, and whether it overrules the one in the type symbol."""
        written = charge_in_symbol(symbol) if symbol else None
        if written is None and label:
            written = charge_in_label(label)
        keys = [key.lower() for key in (symbol, label) if key and key.lower() != element.lower()]
        for key in (*keys, element.lower()):
            if key in self._numbers:
                number = self._numbers[key]
                return number, written is not None and abs(written - number) > 0.01
        states = self._states.get(element, set())
        return (next(iter(states)) if written is None and len(states) == 1 else written), False
