"""Verification, trends and cost of the cracking analysis: `python -m benchmarks.fem_surrogate.cracking`."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from rebarsight.core.arrays import Array
from rebarsight.core.maps import STATION_MM
from rebarsight.core.random_fields.srm import loss_fields
from rebarsight.core.seeds import stream
from rebarsight.fem_surrogate.concrete import POISSON, Concrete
from rebarsight.fem_surrogate.cracking import Stirrups, analyse_cracking, measured_rust
from rebarsight.fem_surrogate.cracking.equilibrium import load_path
from rebarsight.fem_surrogate.cracking.material import BRIDGING_PER_MM
from rebarsight.fem_surrogate.cracking.mesh import quads_of, radial
from rebarsight.fem_surrogate.cracking.solid import Solid
from rebarsight.fem_surrogate.section import Section
from rebarsight.fem_surrogate.surrogate import draw_section

LARGE = Section(370, 450, 20, 3, 19.1, 95, 41.38)
"""The source report's beams C1 and C2."""
CONCRETE = Concrete.of(LARGE.fc_mpa)


def section_widths(section: Section, expansion_mm: float = 0.1, **options: Any) -> Array:
    """Each bar's width under even, uniform rust, as in the source report's 5.5.3."""
    rust = measured_rust(np.full((section.bar_count, 1), expansion_mm), "uniform")
    return analyse_cracking(section, rust, **options).width_mm[:, 0]


def specimen_expansion(mean_mm: float) -> Array:
    """A random field over 400 mm of the large beam."""
    return loss_fields(stream(0, "cracking specimen"), 1, 3, 41, LARGE.bar_spacing_mm, 1.0)[0] * mean_mm


def cylinder_error(rings: int, inner: float = 10.0, outer: float = 40.0, push: float = 1e-4) -> float:
    """The relative error of the pressure that widens the bore of an elastic thick cylinder, against Lamé."""
    around = 6 * rings
    outward = radial(2 * np.pi * np.arange(around) / around)
    points = (np.geomspace(inner, outer, rings + 1)[:, None, None] * outward).reshape(-1, 2)
    numbers = np.arange(len(points)).reshape(-1, around)
    solid = Solid(points, quads_of(np.c_[numbers, numbers[:, 0]]).reshape(-1, 4), 2, CONCRETE)
    imposed, held = np.zeros((len(points), 3, 3), np.float32), np.zeros((len(points), 3), bool)
    imposed[:around, :2], held[:around, :2] = push * outward[..., None], True
    (found,) = load_path(solid, [], held, imposed, np.ones(1), tolerance=1e-10, iterations=50)
    pressure = np.vdot(solid.forces(found), imposed) / push / (2 * np.pi * inner * 2 * STATION_MM)
    give = (1 + POISSON) * inner * ((1 - 2 * POISSON) * inner**2 + outer**2) / (outer**2 - inner**2)
    return float(pressure * give / (CONCRETE.modulus_mpa * push) - 1)


def dissipated_energy(elements: int, length: float = 45.0, depth: float = 10.0) -> float:
    """The work that parts a tie, less that stored in its bridging, over Gf times its section.

    Its first element is 1 % weaker, to place the crack.
    """
    points = np.stack(np.meshgrid(np.linspace(0, length, elements + 1), [0, depth], indexing="ij"), -1).reshape(-1, 2)
    quads = quads_of(np.arange(len(points)).reshape(-1, 2)).reshape(-1, 4)
    solid = Solid(points, quads, 1, CONCRETE)
    solid.force_matrix[1:] *= 1.01
    imposed, held = np.zeros((len(points), 3, 2), np.float32), np.zeros((len(points), 3), bool)
    imposed[-2:, 0] = 1
    held[[0, 1, -2, -1], 0] = held[::2, 1] = True
    pulls = np.geomspace(1e-3, 0.3, 300)
    states = load_path(solid, [], held, imposed, pulls, tolerance=1e-8, iterations=500)
    work = np.trapezoid([0, *(solid.forces(state)[-2:, 0].sum() for state in states)], [0, *pulls])
    bridging = BRIDGING_PER_MM * CONCRETE.ft_mpa * pulls[-1] ** 2 / 2
    return float((work / (depth * STATION_MM) - bridging) / CONCRETE.gf_n_mm)


def print_trends() -> None:
    variants = {
        "large beam": (LARGE, 0.1),
        "300 mm wide": (replace(LARGE, width_mm=300), 0.1),
        "bars at 57 mm": (replace(LARGE, bar_spacing_mm=57), 0.1),
        "D13, same loss": (replace(LARGE, bar_diameter_mm=12.7), 0.1 * 12.7 / 19.1),
        "D13, same expansion": (replace(LARGE, bar_diameter_mm=12.7), 0.1),
        "large beam, 0.8 mm": (LARGE, 0.8),
    }
    for name, (section, expansion) in variants.items():
        print(f"{name}: {section_widths(section, expansion).round(3)} mm")


def random_sections(count: int) -> list[Section]:
    """Of up to five bars."""
    rng = stream(1, "cracking sensitivity")
    return [section for section in (draw_section(rng) for _ in range(4 * count)) if section.bar_count <= 5][:count]


def print_sensitivity(count: int = 48, expansion_mm: float = 0.5) -> None:
    """The summed change of the sections' mean widths over their sum, and the worst single change."""
    sections = random_sections(count)
    thin = np.array([section.side_cover_mm < section.cover_mm for section in sections])
    groups = {"all": np.ones(count, bool), "side cover the thinner": thin, "the others": ~thin}

    def means(**options: Any) -> Array:
        """(2, sections): at the fourth step before the last, which has a fifth of the rust, and at the last."""
        found = []
        for index, section in enumerate(sections):
            rust = measured_rust(np.full((section.bar_count, 1), expansion_mm), ("uniform", "soffit-side")[index % 2])
            found.append(analyse_cracking(section, rust, **options).level_widths_mm[[-5, -1]].mean((1, 2)))
        return np.transpose(found)

    usual = means()
    for name, options in {"mesh halved": {"refinement": 2}, "tolerance / 10": {"tolerance": 4e-5}}.items():
        for share, before, after in zip((1.5**-4, 1), usual, means(**options), strict=True):
            change = np.abs(after - before)
            relative = change / np.maximum(before, 0.05)
            for group, rows in groups.items():
                print(
                    f"{share * expansion_mm:.1f} mm, {name}, {group}: {change[rows].sum() / before[rows].sum():.1%},"
                    f" worst {relative[rows].max():.0%}; {np.sum(relative[rows] > 0.4)} of {rows.sum()} over 40 %"
                )
            print(f"  {before.round(2)}\n  {after.round(2)}", flush=True)


def print_cost() -> None:
    section_widths(LARGE)  # Compiles the kernels.
    cases = {
        "0.1 mm": (0.1, {}),
        "0.1 mm, 30 mm solids": (0.1, {"layer_mm": 30}),
        "0.1 mm, stirrups": (0.1, {"stirrups": Stirrups(10, 100, 345)}),
        "0.7 mm": (0.7, {}),
        "0.7 mm, 30 mm solids": (0.7, {"layer_mm": 30}),
    }
    for name, (mean_mm, options) in cases.items():
        start = time.process_time()
        result = analyse_cracking(LARGE, measured_rust(specimen_expansion(mean_mm), "soffit-side"), **options)
        print(f"400 mm specimen, {name}: {time.process_time() - start:.1f} s, {result.width_mm.mean(1).round(2)} mm")


if __name__ == "__main__":
    print("Thick cylinder, 4, 8 and 16 rings:", *(f"{cylinder_error(rings):+.2%}" for rings in (4, 8, 16)))
    print("Dissipated energy / Gf, 3 and 9 elements:", *(f"{dissipated_energy(count):.4f}" for count in (3, 9)))
    print_trends()
    print_sensitivity()
    print_cost()
