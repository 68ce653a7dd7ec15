"""A `ground_states` job's convex hull, as an SVG picture.

Compositions along a line give the usual plot of energy against composition. Others are drawn where
they lie between the species, and coloured by their height above the hull.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import escape

from app.cli.report import counts_given_cells
from superenum import Job
from superenum._goals import ON_HULL

_WIDTH, _HEIGHT = 720, 520
_LEFT, _RIGHT, _TOP, _BOTTOM = 90, 680, 70, 440
_STABLE, _UNSTABLE, _FAINT = "#0b5cad", "#d9730d", "#d5d9de"

Point = tuple[float, float]


@dataclass(frozen=True)
class _State:
    index: int
    formula: str
    atoms: dict[str, float]
    """Per primitive cell, for each species whose amount varies."""
    energy: float
    height: float

    @property
    def stable(self) -> bool:
        return self.height < ON_HULL


def draw_hull(job: Job) -> str:
    states = _states(job)
    names = list(states[0].atoms)
    drawing = _along_a_line(states) if _is_collinear(states) else _between_species(states, names)
    title = "Ground states" + ", as far as they were found (not proved)" * (not job.proved)
    legend = "Blue lies on the hull, and orange above it. Numbers are the structures' indices."
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
            f'width="{_WIDTH}" height="{_HEIGHT}" font-family="sans-serif" font-size="13">',
            '<rect width="100%" height="100%" fill="white"/>',
            _text(_WIDTH / 2, 26, title, 'font-size="17"'),
            _text(_WIDTH / 2, 46, legend, 'fill="#555"'),
            *drawing,
            "</svg>\n",
        ]
    )


def _states(job: Job) -> list[_State]:
    given = counts_given_cells(job.request)
    cells = job.interpretation["primitive_cell"]["cells_in_input"] if given else 1
    states = [
        _State(
            found.index,
            found.reduced_formula,
            {name: found.counts.get(name, 0) / (found.size * cells) for name in job.species},
            found.energy_per_primitive_cell or 0.0,
            found.energy_above_hull or 0.0,
        )
        for found in job
    ]
    for name in job.species:
        if len({round(state.atoms[name], 9) for state in states}) == 1:
            for state in states:
                del state.atoms[name]
    return states


def _is_collinear(states: list[_State]) -> bool:
    points = sorted(tuple(state.atoms.values()) for state in states)
    length = math.dist(points[0], points[-1])
    return all(math.dist(points[0], p) + math.dist(p, points[-1]) < length + 1e-9 for p in points)


def _along_a_line(states: list[_State]) -> Iterator[str]:
    """Energies are measured from the line between the two ends."""
    name = next((name for name in reversed(states[0].atoms) if name != "vacancy"), "")
    states = sorted(states, key=lambda state: state.atoms.get(name, 0))
    xs = [state.atoms.get(name, 0) for state in states]
    first, last = states[0], states[-1]
    slope = (last.energy - first.energy) / (xs[-1] - xs[0] or 1)
    ys = [
        1e3 * (s.energy - first.energy - slope * (x - xs[0]))
        for s, x in zip(states, xs, strict=True)
    ]
    margin = 0.1 * (max(ys) - min(ys)) or 1
    across = _Axis(xs[0], xs[-1], _LEFT + 20, _RIGHT - 20)
    up = _Axis(min(ys) - margin, max(ys) + margin, _BOTTOM, _TOP)
    for tick in across.ticks() if name else ():
        yield _line([(across(tick), _TOP), (across(tick), _BOTTOM)], _FAINT)
        yield _text(across(tick), _BOTTOM + 20, f"{tick:g}")
    for tick in up.ticks():
        yield _line([(_LEFT, up(tick)), (_RIGHT, up(tick))], _FAINT)
        yield _text(_LEFT - 8, up(tick) + 4, f"{tick:g}", anchor="end")
    caption = f"{name} atoms per primitive cell" if name else "There is only one composition."
    yield _text((_LEFT + _RIGHT) / 2, _BOTTOM + 48, caption)
    caption = "Energy of mixing (meV per primitive cell)"
    yield _text(-(_TOP + _BOTTOM) / 2, 26, caption, 'transform="rotate(-90)"')
    places = [(across(x), up(y)) for x, y in zip(xs, ys, strict=True)]
    yield _line((p for p, s in zip(places, states, strict=True) if s.stable), _STABLE, 2)
    yield from _points(states, places)
    lowest = max(places, key=lambda place: place[1])[0]
    sides: list[Point] = [(_sign(x - lowest), 1) for x, _ in places]
    sides[0] = sides[-1] = (0, -1)
    yield from _labels(states, places, sides)


def _between_species(states: list[_State], names: list[str]) -> Iterator[str]:
    """Each species has a corner, so three make the usual triangle."""
    angles = [math.pi * (2 * i / len(names) - 0.5) for i in range(len(names))]
    radius = 2 * (_BOTTOM + 20 - _TOP - 30) / (2 + 2 * max(map(math.sin, angles)))
    corners = [
        (_WIDTH / 2 + radius * math.cos(angle), _TOP + 30 + radius * (1 + math.sin(angle)))
        for angle in angles
    ]
    yield _line([*corners, corners[0]], "#888")
    for name, angle, (x, y) in zip(names, angles, corners, strict=True):
        x, y = x + 34 * math.cos(angle), y + 20 * min(0, math.sin(angle)) + 4
        yield _text(x, y, name, 'font-weight="bold"')
    places = []
    for state in states:
        shares = [atoms / sum(state.atoms.values()) for atoms in state.atoms.values()]
        x, y = (sum(map(float.__mul__, shares, axis)) for axis in zip(*corners, strict=True))
        places.append((x, y))
    yield from _points(states, places, palest=0.25)
    level = max(y for _, y in corners)
    sides: list[Point] = [
        (_sign(x - _WIDTH / 2), 0) if y < level - 1 else (0, 1) for x, y in places
    ]
    yield from _labels(states, places, [side if any(side) else (1, 0) for side in sides])
    highest = 1e3 * max(state.height for state in states)
    caption = f"The paler, the higher above the hull: up to {highest:.3g} meV per primitive cell."
    yield _text(_WIDTH / 2, _HEIGHT - 12, caption, 'fill="#555"')


def _points(states: list[_State], places: list[Point], palest: float = 1) -> Iterator[str]:
    highest = max(state.height for state in states) or 1
    for state, (x, y) in sorted(zip(states, places, strict=True), key=lambda pair: pair[0].stable):
        look = f'r="5" fill="{_STABLE}"'
        if not state.stable:
            opacity = 1 - (1 - palest) * state.height / highest
            look = f'r="3.5" fill="{_UNSTABLE}" opacity="{opacity:.2f}"'
        tip = f"{state.index}: {state.formula}, {1e3 * state.height:.1f} meV above the hull"
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" {look}><title>{escape(tip)}</title></circle>'


def _labels(states: list[_State], places: list[Point], sides: list[Point]) -> Iterator[str]:
    """Each stable state's, on its side (-1, 0 or 1 each way). Those that collide are left out."""
    taken: list[tuple[float, float, float]] = []
    for state, (x, y), (right, down) in sorted(
        zip(states, places, sides, strict=True), key=lambda one: len(one[0].formula)
    ):
        label = f"{state.formula} ({state.index})"
        half = 3.3 * len(label)
        x, y = x + right * (half + 8), y + 4 + down * (10 if right else 15)
        if state.stable and not any(abs(x - u) < half + w and abs(y - v) < 12 for u, v, w in taken):
            taken.append((x, y, half))
            yield _text(x, y, label, f'font-size="11" fill="{_STABLE}"')


def _sign(value: float) -> int:
    return (value > 1) - (value < -1)


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return self.start + share * (self.end - self.start)

    def ticks(self) -> list[float]:
        """At most eight, in steps of 1, 2 or 5 times a power of ten."""
        span = self.high - self.low
        power = 10.0 ** math.floor(math.log10(span / 7))
        step = next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 7)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [round(step * number, 12) for number in range(first, last + 1)]


def _line(points: Iterable[Point], colour: str, width: float = 1) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def _text(x: float, y: float, text: str, look: str = "", anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {look}>{escape(text)}</text>'
