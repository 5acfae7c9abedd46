from dataclasses import replace

import numpy as np
import pytest

from benchmarks.fem_surrogate.cracking import LARGE, section_widths
from rebarsight.core import ConvergenceError, InputError
from rebarsight.fem_surrogate.cracking import Stirrups, analyse_cracking, measured_rust
from rebarsight.fem_surrogate.cracking.elliptical import POROUS_ZONE_MM, elliptical_displacement_mm
from rebarsight.fem_surrogate.cracking.mesh import mesh_section
from rebarsight.fem_surrogate.cracking.stirrups import EmbeddedStirrups
from rebarsight.fem_surrogate.cracking.strength import random_strength
from rebarsight.fem_surrogate.section import Section

SMALL = Section(120, 120, 20, 1, 16, 0, 35)


@pytest.fixture(scope="module")
def large():
    return section_widths(LARGE)


def test_the_centre_crack_is_smaller_and_the_outer_two_alike(large):
    assert large[0] == pytest.approx(large[2], rel=0.02)
    assert large[1] < 0.5 * large[0]


def test_under_impressed_current_the_centre_crack_is_as_slight_as_in_beams_c2_to_c4():
    """Their images gave it 0 to 0.21 of the outer two."""
    outer, centre, _ = analyse_cracking(LARGE, measured_rust(np.full((3, 1), 0.1), "soffit-side")).width_mm[:, 0]
    assert centre < 0.2 * outer


def test_closer_bars_give_smaller_cracks(large):
    assert section_widths(replace(LARGE, bar_spacing_mm=57)).mean() < 0.95 * large.mean()


def test_a_wider_section_gives_smaller_cracks(large):
    assert section_widths(replace(LARGE, width_mm=300)).mean() > 1.1 * large.mean()


def test_thicker_bars_give_larger_cracks_at_the_same_loss(large):
    assert section_widths(replace(LARGE, bar_diameter_mm=12.7), 0.1 * 12.7 / 19.1).mean() < 0.9 * large.mean()


def test_halving_the_mesh_moves_widths_by_under_15_per_cent_in_all_and_40_in_any_section():
    """One section's wide cracks turn on which snaps open first, and so on the processor's rounding."""
    found = []
    for section in (SMALL, Section(170, 200, 25, 2, 16, 90, 35), LARGE):
        rust = measured_rust(np.full((section.bar_count, 1), 0.5), "soffit-side")
        found.append([analyse_cracking(section, rust, refinement=n).level_widths_mm.mean((1, 2))[-5:] for n in (1, 2)])
    usual, halved = np.swapaxes(found, 0, 1)
    assert usual[:, -1].min() > 0.7
    assert (np.abs(halved - usual).sum(0) / usual.sum(0)).max() < 0.15
    assert halved == pytest.approx(usual, rel=0.4)


def test_random_strength_is_seeded_and_makes_an_even_crack_uneven():
    rust = measured_rust(np.full((1, 21), 0.04), "soffit-side")
    even, first, again, other = (
        analyse_cracking(SMALL, rust, seed=seed, layer_mm=30).width_mm for seed in (None, 0, 0, 1)
    )
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, rtol=0.02)
    assert even.std() < 0.002 * even.mean() < 0.02 * first.mean() < first.std()


def test_the_random_strength_has_its_stated_mean_spread_and_correlation():
    strength = np.hstack([random_strength(seed, mesh_section(LARGE), 200, 25) for seed in range(3)])
    assert (strength.mean(), strength.std()) == pytest.approx((1, 0.3), abs=0.02)
    logs = np.log(strength)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(np.exp(-0.5), abs=0.05)


def test_longer_solids_give_the_widths_of_10_mm_ones():
    rust = measured_rust(0.1 + 0.05 * np.cos(np.arange(21) / 4)[None], "soffit-side")
    thin, thick = (analyse_cracking(SMALL, rust, layer_mm=length).width_mm for length in (10, 30))
    assert thick == pytest.approx(thin, rel=0.05)


def test_even_rust_gives_the_cross_sections_width_at_every_station():
    one, many = (analyse_cracking(SMALL, measured_rust(np.full((1, n), 0.05), "soffit-side")) for n in (1, 5))
    assert one.width_mm[0, 0] > 0.05
    assert many.width_mm == pytest.approx(np.full((1, 5), one.width_mm[0, 0]), rel=0.02)


def test_a_crack_fades_beyond_the_rust_and_an_end_is_a_mirror():
    section, half = replace(SMALL, width_mm=200, height_mm=200), np.r_[np.full(4, 0.07), np.zeros(16)][None]
    widths = analyse_cracking(section, measured_rust(half, "uniform")).width_mm[0]
    whole = analyse_cracking(section, measured_rust(np.c_[half[:, ::-1], half], "uniform")).width_mm[0]
    assert widths[0] > widths[5] > 0.01 > widths[-1]
    assert whole == pytest.approx(np.r_[widths[::-1], widths], abs=0.003)


@pytest.mark.parametrize("expansion_mm", [0, 0.0005])
def test_little_or_no_rust_gives_no_crack(expansion_mm):
    assert not section_widths(LARGE, expansion_mm).any()


def test_stirrups_hold_cracks_tighter(large):
    assert section_widths(LARGE, stirrups=Stirrups(10, 100, 400))[0] < 0.97 * large[0]


def test_a_sections_own_stirrups_are_analysed():
    rust = measured_rust(np.full((1, 12), 0.1), "uniform")
    own = analyse_cracking(replace(SMALL, stirrup_diameter_mm=8, stirrup_spacing_mm=110), rust, layer_mm=40)
    given = analyse_cracking(SMALL, rust, stirrups=Stirrups(8, 110, 345, 55), layer_mm=40)
    assert np.array_equal(own.width_mm, given.width_mm)


@pytest.mark.parametrize(("strain", "stress_mpa"), [(1e-3, 200), (1e-2, 400)])
def test_a_stirrup_stretched_evenly_does_the_work_of_a_bar(strain, stress_mpa):
    mesh = mesh_section(SMALL)
    swelling = np.zeros((len(mesh.points_mm), 3, 5))
    swelling[:, :2] = strain * mesh.points_mm[..., None]
    forces = np.zeros_like(swelling)
    EmbeddedStirrups(Stirrups(8, 100, 400, first_mm=15), SMALL, mesh, 4, 10).add_forces(swelling, 1, forces)
    assert np.flatnonzero(forces.any((0, 1))).tolist() == [2]
    assert np.vdot(forces, swelling) == pytest.approx(stress_mpa * strain * 16 * np.pi * 2 * (24 + 88), rel=1e-5)


def test_a_run_that_does_not_converge_says_so():
    with pytest.raises(ConvergenceError, match=r"No equilibrium was found at \d+% of the rust after 3 iterations"):
        analyse_cracking(SMALL, measured_rust(np.full((1, 1), 0.1), "uniform"), iterations=3)


@pytest.mark.parametrize("expansion", [[[0.1], [0.1]], [0.1], [[]], [[-0.1]], [[np.nan]]])
def test_unusable_rust_is_refused(expansion):
    with pytest.raises(InputError, match="rust"):
        analyse_cracking(SMALL, measured_rust(np.array(expansion), "uniform"))


def test_stirrups_thicker_than_the_cover_are_refused():
    with pytest.raises(InputError, match="do not fit in the cover"):
        analyse_cracking(SMALL, measured_rust(np.zeros((1, 1)), "uniform"), stirrups=Stirrups(25, 100, 400))


def test_elliptical_rust_fills_the_pores_and_then_conserves_volume():
    angles = np.linspace(-np.pi, np.pi, 720, endpoint=False)
    none, some = elliptical_displacement_mm(20, np.array([0.2, 2.0]), angles)
    assert not none.any()
    assert some[360] == pytest.approx(30 * some[0])
    assert 2 * np.pi * 10 * (some.mean() + POROUS_ZONE_MM) == pytest.approx(0.02 * np.pi * 10**2, rel=0.01)
