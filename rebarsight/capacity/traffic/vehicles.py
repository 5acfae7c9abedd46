"""The vehicles and load models, each for one lane. docs/reference/girders.md says what each was checked against."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from rebarsight.core.beam import Beam
from rebarsight.core.us_units import FOOT_MM, KIP_KN

OWN = "own"
"""The name of the vehicle that `axle_loads_kn` describes."""

US_IMPACT = 0.33
"""AASHTO LRFD Table 3.6.2.1-1. It acts on axles, not on the lane load."""
JAPANESE_LANE_M = 2.75
"""Half of the 5.5 m over which the L load acts in full, and the width that one T load takes."""

Family = Literal["design", "legal", "emergency"]


class Train(NamedTuple):
    """Axles from the front, and the distance from each to the next."""

    loads_kn: tuple[float, ...]
    spacings_mm: tuple[float, ...] = ()


class Block(NamedTuple):
    """An even load of limited length, placed where it does most harm."""

    length_mm: float
    moment_kn_m: float
    shear_kn_m: float


@dataclass(frozen=True)
class Vehicle:
    """The worst of its trains acts together with its block and its lane load."""

    trains: tuple[Train, ...] = ()
    family: Family = "design"
    lane_kn_m: float = 0.0
    block: Block | None = None
    impact: float = US_IMPACT
    lane_has_impact: bool = False
    notional: bool = False
    """Axles that would relieve a section are left off."""

    @property
    def weight_kn(self) -> float | None:
        """The gross weight of a real truck; None for a load model."""
        return None if self.family == "design" else sum(self.trains[0].loads_kn)


def _us(kips: tuple[float, ...], feet: tuple[float, ...]) -> Train:
    return Train(tuple(KIP_KN * load for load in kips), tuple(FOOT_MM * spacing for spacing in feet))


# Where a spacing may vary, the shortest governs a simple span.
_DESIGN_TRUCK = _us((8, 32, 32), (14, 14))
_FIXED = {
    "HL-93": Vehicle((_DESIGN_TRUCK, _us((25, 25), (4,))), lane_kn_m=0.64 * KIP_KN / FOOT_MM * 1000, notional=True),
    "HS20": Vehicle((_DESIGN_TRUCK,)),
    "Type 3": Vehicle((_us((16, 17, 17), (15, 4)),), "legal"),
    "Type 3S2": Vehicle((_us((10, 15.5, 15.5, 15.5, 15.5), (11, 4, 22, 4)),), "legal"),
    "Type 3-3": Vehicle((_us((12, 12, 12, 16, 14, 14), (15, 4, 15, 16, 4)),), "legal"),
    "SU4": Vehicle((_us((12, 8, 17, 17), (10, 4, 4)),), "legal"),
    "SU5": Vehicle((_us((12, 8, 8, 17, 17), (10, 4, 4, 4)),), "legal"),
    "SU6": Vehicle((_us((11.5, 8, 8, 17, 17, 8), (10, 4, 4, 4, 4)),), "legal"),
    "SU7": Vehicle((_us((11.5, 8, 8, 17, 17, 8, 8), (10, 4, 4, 4, 4, 4)),), "legal"),
    "NRL": Vehicle((_us((6, 8, 8, 17, 17, 8, 8, 8), (6, 4, 4, 4, 4, 4, 4)),), "legal", notional=True),
    "EV2": Vehicle((_us((24, 33.5), (15,)),), "emergency"),
    "EV3": Vehicle((_us((24, 31, 31), (15, 4)),), "emergency"),
    # EN 1991-2, Table 4.2: lane 1, 3 m wide, with adjustment factors of 1. The dynamic effect is in the loads.
    "LM1": Vehicle((Train((300, 300), (1200,)),), lane_kn_m=9.0 * 3, impact=0.0),
}


def _t_load(span_m: float, *, heavy_traffic: bool) -> Vehicle:
    """Specifications for Highway Bridges, Part I. The B live load adds a factor for the axles that follow."""
    following = min(max(span_m / 32 + 7 / 8, 1.0), 1.5) if heavy_traffic else 1.0
    return Vehicle((Train((200 * following,)),), impact=20 / (50 + span_m))


def _l_load(span_m: float, *, heavy_traffic: bool) -> Vehicle:
    """The same: p1 of 10 kN/m² in bending and 12 in shear, p2 of 3.5, and the impact of a reinforced-concrete span."""
    block = Block(10_000 if heavy_traffic else 6_000, 10 * JAPANESE_LANE_M, 12 * JAPANESE_LANE_M)
    return Vehicle(lane_kn_m=3.5 * JAPANESE_LANE_M, block=block, impact=7 / (20 + span_m), lane_has_impact=True)


def standard_vehicle(name: str, span_mm: float) -> Vehicle | None:
    """The vehicle of this name on a simple span, or None if there is none."""
    if japanese := {"T-load": _t_load, "L-load": _l_load}.get(name.removesuffix("-A")):
        return japanese(span_mm / 1000, heavy_traffic=not name.endswith("-A"))
    return _FIXED.get(name)


def vehicles_of(beam: Beam) -> dict[str, Vehicle]:
    """Those that a beam names, then its own."""
    found: dict[str, Vehicle] = {
        name: vehicle for name in beam.vehicles if (vehicle := standard_vehicle(name, beam.span_mm))
    }
    if beam.axle_loads_kn or beam.lane_load_kn_m:
        trains = (Train(beam.axle_loads_kn, beam.axle_spacings_mm),) if beam.axle_loads_kn else ()
        found[OWN] = Vehicle(trains, "design" if beam.lane_load_kn_m else "legal", beam.lane_load_kn_m)
    return found
