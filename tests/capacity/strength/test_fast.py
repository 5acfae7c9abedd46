from dataclasses import asdict

import numpy as np
import pytest

from benchmarks.capacity.strength_cases import draw_beam, draw_loss
from rebarsight.capacity.strength import Strengths, sound_yield_load_kn, strengths
from rebarsight.core import InputError, LossField
from rebarsight.core.maps import on_stations, stations
from rebarsight.core.random_fields.srm import loss_fields
from rebarsight.fem_surrogate.flexure import analyse_flexure

ZONE = stations(2800, 3200)


def even(*losses_pct, x_mm=ZONE):
    return np.ones((1, 3, len(x_mm)), np.float32) * np.float32(losses_pct)[:, None, None]


def test_large_beam_matches_the_cracked_section(large_beam):
    assert sound_yield_load_kn(large_beam) == pytest.approx(96.3, rel=0.005)
    found = strengths(large_beam, ZONE, even(0, 21.2, 23, 32.6))
    knees = [analyse_flexure(large_beam, LossField(ZONE, loss)).knee_kn for loss in even(0, 21.2, 23, 32.6)]
    np.testing.assert_allclose(knees, [96.3, 74.1, 72.2, 62.0], rtol=0.02)
    np.testing.assert_allclose(found.yield_load_kn, knees, rtol=0.025)
    np.testing.assert_allclose(found.mean_loss_pct, [0, 21.2, 23, 32.6], atol=0.01)


def test_within_3_percent_of_the_knee_on_random_fields(large_beam):
    fields = loss_fields(np.random.default_rng(0), 12, 3, 41, 95.0, np.linspace(5, 25, 12)[:, None, None])
    knees = [analyse_flexure(large_beam, LossField(ZONE, field)).knee_kn for field in fields]
    assert np.sqrt(np.mean((strengths(large_beam, ZONE, fields).yield_load_kn / knees - 1) ** 2)) < 0.03


@pytest.mark.parametrize("seed", range(30))
def test_more_loss_never_adds_strength(seed):
    rng = np.random.default_rng(seed)
    beam = draw_beam(rng, (180, 1800))
    loss = draw_loss(rng, beam)
    added = rng.exponential(15, (25, *loss.loss_pct.shape)) * (rng.random((25, *loss.loss_pct.shape)) < 0.2)
    worse = np.minimum(loss.loss_pct + np.cumsum(added, axis=0), 100)
    edges_mm = np.linspace(0, beam.span_mm, 12) + beam.overhang_mm
    found = strengths(beam, loss.x_mm, worse, measured=rng.random(len(loss.x_mm)) < 0.3, edges_mm=edges_mm)
    for name, values in asdict(found).items():
        assert np.all(values >= 0), name
        assert np.all(np.diff(values, axis=0) * (-1 if name == "mean_loss_pct" else 1) <= 1e-6), name
    assert np.all(found.ultimate_moment_knm >= found.yield_moment_knm)


def test_a_long_girder_is_not_governed_by_its_supports(large_beam):
    beam = large_beam.model_copy(
        update={"load": "uniform", "span_mm": 30_000.0, "length_mm": None, "height_mm": 2000.0}
    )
    beam, x_mm = beam.model_copy(update={"unit_weight_kn_m3": 0.0}), stations(0, 30_000)
    found = strengths(beam, x_mm, even(0, x_mm=x_mm))
    assert found.yield_load_kn == pytest.approx(sound_yield_load_kn(beam), rel=0.03)


def test_a_beam_that_cannot_carry_itself_has_no_capacity(large_beam):
    found = strengths(large_beam, ZONE, even(95, 100, 250, np.nan))
    assert not found.yield_load_kn.any()
    assert not found.ultimate_moment_knm[1:].any()
    assert sound_yield_load_kn(large_beam.model_copy(update={"span_mm": 30_000.0, "length_mm": None})) == 0


def test_loss_counts_by_the_moment_where_it_lies(large_beam):
    def load(start_mm):
        x_mm = stations(start_mm, start_mm + 200)
        return strengths(large_beam, x_mm, even(40, x_mm=x_mm)).yield_load_kn[0]

    sound = strengths(large_beam, ZONE, even(0)).yield_load_kn[0]
    assert load(0) == load(5800) == sound
    assert load(2900) < load(2000) < 0.98 * sound < load(400)
    assert load(2000) == pytest.approx(load(3800))


@pytest.mark.parametrize("start_mm", [100, 1500, 2900, 5500])
def test_stations_left_out_are_sound(large_beam, start_mm):
    x_mm, whole = stations(start_mm, start_mm + 400), stations(0, 6000)
    fields = loss_fields(np.random.default_rng(1), 5, 3, 41, 95.0, 25.0)
    padded = strengths(large_beam, whole, on_stations(x_mm, fields, whole, fill=0.0))
    np.testing.assert_allclose(strengths(large_beam, x_mm, fields).yield_load_kn, padded.yield_load_kn, rtol=1e-6)


def test_measured_pits_are_not_levelled(large_beam):
    pit = even(0)
    pit[..., 18:23] = 50
    drawn, read = (strengths(large_beam, ZONE, pit, measured=np.full(41, flag)) for flag in (False, True))
    assert drawn.levelled_yield_moment_knm > 1.3 * drawn.yield_moment_knm
    assert read.levelled_yield_moment_knm == read.yield_moment_knm == drawn.yield_moment_knm


def test_over_reinforced_section_is_held_to_its_concrete(large_beam):
    beam = large_beam.model_copy(update={"bar_diameter_mm": 55.0, "fc_mpa": 20.0})
    found = strengths(beam, ZONE, even(0, 10))
    assert np.all(found.ultimate_moment_knm < 0.5 * 20 * 370 * beam.depth_mm**2 / 1e6)
    assert found.yield_moment_knm[1] > 0.95 * found.yield_moment_knm[0]


@pytest.mark.parametrize(("key", "value"), [("fy_mpa", 460.0), ("fy_mpa", 330.0), ("fc_mpa", 30.0), ("cover_mm", 45.0)])
def test_scatter_matches_a_beam_built_with_that_value(large_beam, key, value):
    beam = large_beam.model_copy(update={"fu_mpa": None})
    scattered = strengths(beam, ZONE, even(20), **{key: np.array([value])})
    built = strengths(beam.model_copy(update={key: value}), ZONE, even(20))
    assert scattered.yield_load_kn == pytest.approx(built.yield_load_kn, rel=0.006)
    assert scattered.ultimate_moment_knm == pytest.approx(built.ultimate_moment_knm, rel=0.005)


def test_chunks_join_to_the_whole(large_beam):
    whole = strengths(large_beam, ZONE, even(30, 5, 10))
    parts = Strengths.joined([strengths(large_beam, ZONE, even(*chunk)) for chunk in ([5, 10], [30])])
    np.testing.assert_equal(asdict(parts.take(np.array([2, 0, 1]))), asdict(whole))


def test_wrong_shape_is_refused(large_beam):
    with pytest.raises(InputError, match="3 bars by 41 stations"):
        strengths(large_beam, ZONE, np.zeros((5, 2, 41)))
