import errno
import os
from pathlib import Path

import pytest

from rebarsight.core import Beam


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("REBARSIGHT_DATA")
    if not folder:
        pytest.skip("REBARSIGHT_DATA does not name the folder of public data (see docs/data.md)")
    return Path(folder)


@pytest.fixture(scope="session")
def large_beam():
    """The source report's beams C1 and C2."""
    return Beam(
        width_mm=370, height_mm=450, cover_mm=20, bar_count=3, bar_diameter_mm=19.1, bar_spacing_mm=95,
        fy_mpa=412, fu_mpa=573, fc_mpa=41.38, span_mm=5500, length_mm=6000, load="two-point", shear_span_mm=2550,
        exposure="impressed-current", current_ua_cm2=500, corroded_from_mm=2800, corroded_to_mm=3200,
    )  # fmt: skip


@pytest.fixture
def open_in_excel(monkeypatch):
    """A set of files that, as on Windows, can be read but neither replaced nor removed."""
    held, unlink, rename = set(), Path.unlink, Path.replace

    def unless_held(path):
        if path in held:
            raise PermissionError(errno.EACCES, "The file is being used by another process")

    monkeypatch.setattr(Path, "unlink", lambda path, **options: unless_held(path) or unlink(path, **options))
    monkeypatch.setattr(Path, "replace", lambda path, target: unless_held(target) or rename(path, target))
    return held
