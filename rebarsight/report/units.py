"""The units that a report is written in. Results are always computed and stored in SI units.

A number and its label change together or not at all, so a figure that nothing converts stays true in SI units.
"""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal, get_args

from rebarsight.core.us_units import FOOT_MM, INCH_MM, KIP_KN

UnitSystem = Literal["si", "us"]
UNIT_SYSTEMS: tuple[UnitSystem, ...] = get_args(UnitSystem)

POSITION = "x"
"""Stands for millimetres along the beam, which US reports give in feet. Other lengths are in inches."""

_FEET_FROM_MM = 2500  # no section is this deep, so in a sentence such a length runs along the beam


@dataclass(frozen=True)
class Unit:
    """How quantities of the SI unit `si` are shown: divided by `size`, as `name`, with `more` decimals."""

    si: str
    name: str
    size: float = 1.0
    more: int = 0

    def __call__(self, value: Any) -> Any:
        """A number or an array in this unit."""
        return value / self.size

    def fixed(self, value: float | None, decimals: int | None = 1) -> str:
        """The number alone. `decimals` are those that suit the SI value; None gives as many as it needs."""
        if value is None or not math.isfinite(value):
            return "–"
        if self.name == self.si:
            return f"{value:g}" if decimals is None else f"{value:.{decimals}f}"
        if decimals is None:
            return f"{float(f'{self(value):.4g}'):g}"
        two_digits = 1 - math.floor(math.log10(abs(self(value)))) if round(value, decimals) else 0
        return f"{self(value):.{max(decimals + self.more, two_digits)}f}"

    def heading(self, text: str) -> str:
        """A heading such as "Yield load (kN)", for numbers in this unit."""
        return re.sub(rf"(?<=[(（ ]){re.escape(self.si)}(?=[)）])", self.name, text)


_US = {
    POSITION: Unit("mm", "ft", FOOT_MM, 2),
    "mm": Unit("mm", "in", INCH_MM, 1),
    "mm²": Unit("mm²", "in²", INCH_MM**2, 2),
    "cm²": Unit("cm²", "in²", INCH_MM**2 / 100, 1),
    "m²": Unit("m²", "ft²", (FOOT_MM / 1000) ** 2),
    "mm/px": Unit("mm/px", "in/px", INCH_MM, 1),
    "m": Unit("m", "ft", FOOT_MM / 1000),
    "kN": Unit("kN", "kip", KIP_KN),
    "kN·m": Unit("kN·m", "kip·ft", KIP_KN * FOOT_MM / 1000),
    "kN/m": Unit("kN/m", "kip/ft", KIP_KN / FOOT_MM * 1000, 1),
    "kN/m³": Unit("kN/m³", "lb/ft³", KIP_KN / 1000 / (FOOT_MM / 1000) ** 3),
    "MPa": Unit("MPa", "ksi", 1000 * KIP_KN / INCH_MM**2, 1),
}
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
_NAMES = "|".join(sorted((re.escape(name) for name in _US if name != POSITION), key=len, reverse=True))
_QUANTITY = re.compile(
    rf"(?P<along>x ?= ?)?(?<![A-Za-z\d_.])(?P<numbers>{_NUMBER}(?: ?(?:to|×|–|±|～|〜|から) ?-?{_NUMBER})*)"
    rf" (?P<unit>{_NAMES})(?![A-Za-z\d²³/·_]|\.[A-Za-z])"
)


def unit_in(system: str, si: str) -> Unit:
    """The unit that `system` shows for the SI unit `si`, or for POSITION."""
    name = "mm" if si == POSITION else si
    return _US[si] if system == "us" and si in _US else Unit(name, name)


def in_units(system: str, sentence: str) -> str:
    """A sentence with each quantity, such as "96.3 kN" or "x = 200 to 900 mm", in the units of `system`."""
    return _QUANTITY.sub(_converted, sentence) if system == "us" else sentence


def _converted(quantity: re.Match[str]) -> str:
    written = re.findall(_NUMBER, quantity["numbers"])
    values = {number: float(number.replace(",", "")) for number in written}
    along = quantity["unit"] == "mm" and (quantity["along"] or max(values.values()) >= _FEET_FROM_MM)
    unit = _US[POSITION if along else quantity["unit"]]
    numbers = re.sub(
        _NUMBER, lambda number: unit.fixed(values[number[0]], len(number[0].partition(".")[2])), quantity["numbers"]
    )
    return f"{quantity['along'] or ''}{numbers} {unit.name}"
