import numpy as np
import pytest

from benchmarks.fem_surrogate import exposure
from rebarsight.fem_surrogate.exposure import pressing_share
from rebarsight.fem_surrogate.rust import rust_mm_per_pct, shape_factor


def test_thickness_matches_table_5_4_and_never_turns_negative():
    assert 100 * rust_mm_per_pct("impressed-current", 100) == pytest.approx(2.6, abs=0.05)
    assert 100 * rust_mm_per_pct("impressed-current", 500) == pytest.approx(1.7, abs=0.05)
    assert rust_mm_per_pct("impressed-current", 3000) == rust_mm_per_pct("impressed-current", 500)


@pytest.mark.parametrize("shape", ["uniform", "soffit-side"])
def test_a_shape_averages_one_round_the_bar(shape):
    assert shape_factor(shape, np.linspace(0, 2 * np.pi, 720)).mean() == pytest.approx(1, abs=0.03)


def test_the_shipped_shares_were_fitted_to_the_shipped_surrogate():
    impressed = exposure.impressed_current(list(exposure.large_beam_shares().values()))
    for name, share in (("impressed-current", impressed), ("natural", exposure.natural())):
        assert pressing_share(name).median == pytest.approx(share.median, rel=0.01)
        assert pressing_share(name).log_sd == pytest.approx(share.log_sd, rel=0.01)
