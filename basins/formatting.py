"""Numbers and tables as text, alike in all output."""

import math
from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from decimal import Context


def number(value: complex, digits: int = 5) -> str:
    """Return a number as one would type it."""
    value = complex(value)
    re = value.real + 0
    if not value.imag:
        return f"{re:.{digits}g}"
    return f"{re:.{digits}g}{value.imag:+.{digits}g}i" if re else f"{value.imag:.{digits}g}i"


def point(values: Iterable[complex], digits: int = 5, most: int = 4) -> str:
    """Spell a point as a number or a tuple, cut short after so many components."""
    parts = [number(value, digits) for value in values]
    if len(parts) == 1:
        return parts[0]
    return f"({', '.join(parts if len(parts) <= most else [*parts[: most - 1], '…'])})"


def distinct_points(points: Iterable[Iterable[complex]], fewest: int = 5) -> list[str]:
    """Spell points with as many digits and components as it takes to tell them apart."""
    rows = [list(values) for values in points]
    for most in (4, 10**6):
        for digits in range(fewest, 17):
            texts = [point(values, digits, most) for values in rows]
            if len(set(texts)) == len(texts):
                return texts
    return [point(values, fewest) for values in rows]


def listing(names: Iterable[str], between: str = ", ", most: int = 12) -> str:
    """Join the names into a list, and leave out the middle of a long one."""
    names = list(names)
    return between.join(names if len(names) <= most else [*names[: most - 3], "…", *names[-2:]])


def free_name(name: str, taken: Container[Hashable]) -> str:
    while name in taken:
        name += "_"
    return name


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def iterations(count: int) -> str:
    return counted(count, "iteration")


def end_of_range(value: float, rounding: str, digits: int = 13) -> str:
    """Spell an end of a range, rounded outwards by a ``decimal`` rule so that it still encloses."""
    return number(float(Context(digits, rounding).create_decimal_from_float(value)), digits)


def box_text(box: Mapping[str, Sequence[float]]) -> str:
    return listing((f"{number(a, 6)} ≤ {x} ≤ {number(b, 6)}" for x, (a, b) in box.items()), most=6)


def share(fraction: float) -> str:
    """Return a percentage that reads 0 or 100 only when it is exactly that."""
    if fraction in (0, 1):
        return f"{fraction:.0%}"
    if 0.0005 <= fraction < 0.9995:
        return f"{fraction:.1%}"
    if 0.00005 <= fraction < 0.99995:
        return f"{fraction:.2%}"
    return "<0.01%" if fraction < 0.5 else ">99.99%"


def table(rows: Sequence[Sequence[str]], alignment: str, indent: str = "") -> str:
    """Lay out columns aligned by ``<`` or ``>``. Nothing is wrapped or cut, on any terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            f"{cell:{side}{width}}"
            for cell, side, width in zip(row, alignment, widths, strict=True)
        )
        for row in rows
    )
    return "\n".join(indent + line.rstrip() for line in lines)


def in_bytes(count: float) -> str:
    units = ("B", "kB", "MB", "GB", "TB", "PB", "EB")
    power = min(int(math.log10(max(count, 1)) + 0.001) // 3, len(units) - 1)
    return f"{count / 1000**power:.3g} {units[power]}"
