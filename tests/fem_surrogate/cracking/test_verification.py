"""The solver against answers that are known without it.

It works in single precision, whose rounding is 1e-7 of the largest displacement. That sets the tolerances.
"""

import numpy as np
import pytest

from benchmarks.fem_surrogate.cracking import cylinder_error, dissipated_energy
from rebarsight.fem_surrogate.concrete import Concrete
from rebarsight.fem_surrogate.cracking.contact import RealBars, RustLayer
from rebarsight.fem_surrogate.cracking.equilibrium import load_path
from rebarsight.fem_surrogate.cracking.mesh import mesh_section, radial
from rebarsight.fem_surrogate.cracking.solid import Solid
from rebarsight.fem_surrogate.cracking.stiffness import PrismStiffness
from rebarsight.fem_surrogate.cracking.tensors import coaxial, principal_values
from rebarsight.fem_surrogate.section import Section
from rebarsight.fem_surrogate.surrogate import draw_section

CONCRETE = Concrete.of(40.0)
SECTION = Section(160, 140, 25, 2, 16, 70, 40)
ROWS, COLUMNS = [0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]


def linear_field(mesh, gradient, layers):
    along = np.broadcast_to(10.0 * np.arange(layers + 1), (len(mesh.points_mm), 1, layers + 1))
    return np.float32(gradient @ np.concatenate([np.repeat(mesh.points_mm[..., None], layers + 1, 2), along], axis=1))


def boundary(mesh):
    on_edge = ((mesh.points_mm == 0) | np.isclose(mesh.points_mm, mesh.points_mm.max(0))).any(1)
    on_edge[mesh.holes] = on_edge[mesh.bars] = True
    return on_edge


@pytest.mark.parametrize("size", [1e-5, 3e-3], ids=["elastic", "cracked"])
def test_patch_any_linear_field_gives_uniform_strain_and_no_inner_force(size):
    mesh, gradient = mesh_section(SECTION), size * np.random.default_rng(0).normal(size=(3, 3))
    solid, field = Solid(mesh.points_mm, mesh.quads, 4, CONCRETE), linear_field(mesh, gradient, 4)
    strain = ((gradient + gradient.T) / 2)[ROWS, COLUMNS]
    assert np.abs(solid.strains(field) - strain[:, None]).max() < 1e-4 * size
    forces = solid.forces(field)
    assert np.abs(forces[~boundary(mesh), :, 1:-1]).max() < 1e-4 * np.abs(forces).max()


def test_patch_the_solver_finds_the_linear_field_and_hookes_stress_from_the_boundary():
    mesh, gradient = mesh_section(SECTION), 1e-5 * np.array([[2, 1, 0], [-3, -1, 0], [0, 0, 0]])
    solid, field = Solid(mesh.points_mm, mesh.quads, 3, CONCRETE), linear_field(mesh, gradient, 3)
    held = boundary(mesh)[:, None] & [True, True, False]
    held[mesh.bars] = True
    (found,) = load_path(solid, [], held, field * held[..., None], [1.0], tolerance=1e-10, iterations=50)
    assert np.abs(found - field).max() < 1e-5 * np.abs(field).max()
    upward_mpa = CONCRETE.modulus_mpa / 1.2 * 1e-5 * (-1 + 0.2 / 0.6 * (2 - 1))
    assert solid.forces(found)[mesh.soffit, 1].sum() == pytest.approx(-upward_mpa * 160 * 30, rel=1e-4)


def test_thick_cylinder_converges_on_lames_pressure_at_second_order():
    coarse, fine = cylinder_error(8), cylinder_error(16)
    assert abs(fine) < 0.005
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("elements", [3, 9])
def test_a_tie_pulled_apart_dissipates_gf_on_any_mesh(elements):
    # The tolerance covers the trapezoidal sum over the load steps.
    assert dissipated_energy(elements) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("layers", "bad_pivot"), [(1, False), (2, False), (7, False), (9, False), (2, True)])
def test_the_harmonic_factors_invert_the_3d_stiffness_with_its_bars(layers, bad_pivot, monkeypatch):
    if bad_pivot:
        monkeypatch.setattr("rebarsight.fem_surrogate.cracking.stiffness._SHIFTS", (-0.5, 1e-6))
    mesh = mesh_section(SECTION)
    solid, held = Solid(mesh.points_mm, mesh.quads, layers, CONCRETE), np.zeros((len(mesh.points_mm), 3), bool)
    held[mesh.holes, :2] = held[mesh.bars, 2] = True
    field = np.float32(1e-6 * np.random.default_rng(1).normal(size=(*held.shape, layers + 1)) * ~held[..., None])
    field[:, 2, [0, -1]] = 0
    bars, forces = RealBars(mesh, 16, layers, 10), solid.forces(field)
    bars.add_forces(field, 0, forces)
    stiffness = PrismStiffness(solid, [bars], held)
    stiffness.factorise(0 * field, 0)
    assert np.abs(stiffness.solve(forces) - field).max() < 1e-3 * np.abs(field).max()


def test_a_bar_bent_into_a_wave_pushes_back_as_a_beam_on_an_elastic_support():
    mesh, number = mesh_section(SECTION), np.pi / 200
    wave, forces = np.zeros((2, len(mesh.points_mm), 3, 21), np.float32)
    wave[mesh.bars[0], 1] = np.cos(number * 10 * np.arange(21))
    RealBars(mesh, 30, 20, 10).add_forces(wave, 0, forces)
    per_mm = 1000 + 200_000 * np.pi * 30**4 / 64 * number**4
    assert np.vdot(forces, wave) == pytest.approx(per_mm * 200 / 2, rel=0.005)


@pytest.mark.parametrize(
    ("widening_mm", "slip_mm", "normal_mpa", "shear_mpa"),
    [(0.04, 0, -5, 0), (0.05, 0.001, 0, 0.3), (0.051, 2, 0.1, 4), (2, -2, 2, -4)],
)
def test_rust_presses_elastically_and_holds_on_weakly(widening_mm, slip_mm, normal_mpa, shear_mpa):
    mesh = mesh_section(SECTION)
    outward = radial(mesh.angles_rad)
    around = outward[:, ::-1] * [-1, 1]
    moved, forces = np.zeros((2, len(mesh.points_mm), 3, 2), np.float32)
    moved[mesh.holes, :2] = (widening_mm * outward + slip_mm * around)[..., None]
    RustLayer(mesh, 16, np.full((*mesh.holes.shape, 2), 0.1), 10).add_forces(moved, 0.5, forces)
    stress = forces[mesh.holes[0], :2].sum(-1) / (np.pi * 16 * 10)
    assert [np.vdot(stress, outward), np.vdot(stress, around)] == pytest.approx([normal_mpa, shear_mpa], abs=0.002)
    assert np.abs(forces.sum((0, 2))).max() < 0.01


def test_principal_values_and_axes_match_lapack_even_at_ties():
    rng = np.random.default_rng(2)
    values = np.vstack([rng.normal(size=(200, 3)), [[1, 0, 0], [1, 1, -2], [3, 3, 3], [0, 0, 0], [0.3, 1e-5, -1e-5]]])
    axes = np.linalg.qr(rng.normal(size=(len(values), 3, 3))).Q
    tensors, cubes = ((axes * part[:, None] @ axes.mT)[:, ROWS, COLUMNS].T.copy() for part in (values, values**3))
    principal, found = np.empty((3, len(values))), np.empty_like(tensors)
    principal_values(tensors, principal)
    coaxial(tensors, principal, principal**3, found)
    assert pytest.approx(-np.sort(-values), abs=3e-7) == principal.T
    assert found == pytest.approx(cubes, abs=1e-5)


def test_single_precision_keeps_the_small_strains_beside_an_open_crack():
    values = np.tile([0.3, 1e-5, -1e-5], (64, 1))
    axes = np.linalg.qr(np.random.default_rng(2).normal(size=(64, 3, 3))).Q
    principal = np.empty((3, 64), np.float32)
    principal_values(np.float32((axes * values[:, None] @ axes.mT)[:, ROWS, COLUMNS].T.copy()), principal)
    assert pytest.approx(values, abs=3e-7) == principal.T


def test_a_crack_unloads_on_its_secant_and_closes_in_compression():
    points, quads = np.array([[0, 0], [10, 0], [10, 10], [0, 10.0]]), np.array([[0, 1, 2, 3]])
    solid, sound = Solid(points, quads, 1, CONCRETE), Solid(points, quads, 1, CONCRETE)
    pull = np.zeros((4, 3, 2), np.float32)
    pull[1:3, 0] = 0.05
    opened = solid.forces(pull)[1:3, 0].sum()
    solid.remember(pull)
    assert 0 < opened < 50 * CONCRETE.ft_mpa
    assert solid.forces(pull / 2)[1:3, 0].sum() == pytest.approx(opened / 2, rel=1e-3)
    assert solid.forces(-pull / 50) == pytest.approx(sound.forces(-pull / 50), rel=1e-4)


@pytest.mark.parametrize(("opening_mm", "share"), [(1, 0.3), (2, 0.6), (5, 0.9)])
def test_a_wide_crack_carries_only_its_bridging(opening_mm, share):
    points, quads = np.array([[0, 0], [10, 0], [10, 10], [0, 10.0]]), np.array([[0, 1, 2, 3]])
    pull = np.zeros((4, 3, 2), np.float32)
    pull[1:3, 0] = opening_mm
    stress = Solid(points, quads, 1, CONCRETE).forces(pull)[1:3, 0].sum() / 100
    assert stress == pytest.approx(share * CONCRETE.ft_mpa, rel=0.015)


def test_every_covered_section_is_filled_with_well_formed_elements():
    rng = np.random.default_rng(3)
    for section in (draw_section(rng) for _ in range(40)):
        mesh = mesh_section(section)
        sides = np.roll(mesh.points_mm[mesh.quads], -1, 1) - mesh.points_mm[mesh.quads]
        turns = np.linalg.det(np.stack([sides, np.roll(sides, -1, 1)], -1))
        sides = len(mesh.angles_rad)
        holes = section.bar_count * sides / 2 * np.sin(2 * np.pi / sides) * (section.bar_diameter_mm / 2) ** 2
        assert turns.min() > 0
        assert turns.sum() / 4 == pytest.approx(section.width_mm * section.height_mm - holes)
