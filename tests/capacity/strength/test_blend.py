import numpy as np
import pytest

from benchmarks.capacity.strength_cases import analysed_beams, deeply_pitted, errors, loadable
from benchmarks.refit import knee
from rebarsight.capacity.strength.blend import BOUNDS, blended, fitted_blend
from rebarsight.capacity.strength.constants import knee_constants
from rebarsight.capacity.strength.kernels import ESTIMATES


@pytest.fixture(scope="module")
def analysed():
    return loadable(analysed_beams("test of the blend", 80, deeply_pitted))


def rms(analysed, blend):
    return np.sqrt(np.mean(errors(analysed, knee_constants(), blend)[:, 0] ** 2))


@pytest.mark.parametrize("seed", range(10))
def test_any_weights_leave_the_sound_beam_alone_and_gain_nothing_from_a_lower_estimate(seed):
    rng = np.random.default_rng(seed)
    weights = {name: rng.normal(0, 0.3, values.shape) for name, values in fitted_blend().items()}
    traits, sound = rng.normal(0, 5, (1, len(weights["heed"]))), np.r_[1, rng.uniform(0.5, 2, ESTIMATES - 1)][None]
    falls = rng.uniform(0, 0.2, (60, ESTIMATES)) * (rng.random((60, ESTIMATES)) < 0.1)
    shares = np.vstack([sound, sound * np.exp(-falls.cumsum(0))])
    kept = blended(weights, traits, shares, sound)
    assert kept[0] == pytest.approx(1) and kept[-1] < 1
    assert np.all(np.diff(kept) <= 1e-12)
    assert np.all((kept >= BOUNDS[0] * shares[:, 0]) & (kept <= BOUNDS[1] * shares[:, 0]))


def test_the_blend_is_nearer_the_knee_than_its_first_estimate_on_beams_that_were_not_fitted(analysed):
    assert rms(analysed, fitted_blend()) < min(0.9 * rms(analysed, None), 0.04)


def test_what_the_refit_learns_in_torch_holds_in_the_product(analysed, monkeypatch):
    examples = knee.examples_of(analysed)
    monkeypatch.setattr(knee, "STEPS", 150)
    assert rms(analysed, knee.fit_blend(examples)) < 0.8 * rms(analysed, None)
