"""Photos as they come: through a wide lens, oblique, among other girders; and the engineer's corners."""

import pickle

import numpy as np
import pytest

from rebarsight.core import InputError
from rebarsight.datasets.photos.strokes import project
from rebarsight.imaging import survey_soffit
from rebarsight.imaging.registration.placement import lay_out
from rebarsight.imaging.registration.thumbnails import look_at
from rebarsight.report.figures.photos import photo_figure

GIRDERS = {"side_faces_mm": 300, "neighbours_mm": (-900, 900), "background": "concrete"}


def laid_out(site, paths, **keys):
    beam = site.told(paths[0], **keys)
    return lay_out([look_at(path, beam, for_matching=len(paths) > 1) for path in paths], beam)


def centres(layout):
    return np.array([photo.on_soffit(photo.view.centre) for photo in layout.placed])


def test_a_barrel_lens_neither_shortens_a_flight_nor_bends_a_seam_into_a_crack(site):
    site = site.restyled(seams_y_mm=(150,))
    paths = [site.shoot(x_mm, barrel=0.2) for x_mm in (500, 900)]
    soffit = survey_soffit(paths, site.told(paths[0]))
    assert site.position_error(soffit) < 10
    assert site.width_error(soffit) < 0.1
    assert np.nanmean(soffit.cracks.width_mm[1]) < 0.02


def test_a_flight_that_looks_45_degrees_along_the_beam(site):
    layout = laid_out(site, [site.shoot(x, tilt_deg=tilt) for x, tilt in ((600, (45, 3)), (850, (42, -3)))])
    assert np.diff(centres(layout)[:, 0]) == pytest.approx(250, rel=0.08)
    assert layout.placed[0].tilt_deg == pytest.approx(45, abs=4)


def test_one_oblique_photo_without_a_focal_length_has_doubtful_lengths(site):
    assert "is oblique" in str(laid_out(site, [site.shoot(tilt_deg=(45, 0))]).notices[0])


def test_parallax_parts_the_soffit_from_a_side_face_of_its_own_tone(site):
    site = site.restyled(side_shade=1.0, side_faces_mm=250)
    paths = [site.shoot(x_mm, tilt_deg=(0, 35), mm_per_px=0.65) for x_mm in (600, 900)]
    layout = laid_out(site, paths)
    found = centres(layout)
    assert found[:, 1] == pytest.approx(185, abs=8)
    # An edge that makes no line gives the tilt only roughly, and lengths then read 6 to 12 % long.
    assert np.diff(found[:, 0]) == pytest.approx(300, rel=0.15)
    assert "edges are faint" in str(layout.notices[0])


def test_parallax_sees_through_a_shadow_along_the_soffit(site):
    def shade(pixels):
        pixels[540:] = pixels[540:] * 0.7
        return pixels

    layout = laid_out(site, [site.shoot(x_mm, edit=shade) for x_mm in (600, 900)])
    assert centres(layout)[:, 1] == pytest.approx(185, abs=3)
    assert not layout.notices


def test_corners_replace_the_edges_and_show_the_tilt_across_the_beam(site):
    camera = {"tilt_deg": (0, 30), "mm_per_px": 0.7}
    path = site.restyled(side_shade=1.0, **GIRDERS).shoot(**camera)
    site.ranges[path] = (400, 1200)
    to_px = type(site.CAMERA)(size_px=(1100, 800), focal_px=1000, **camera).homography(800, 185)
    corners = project(to_px, np.array([[550, 0], [1050, 0], [1050, 370], [550, 370]]))
    layout = laid_out(site, [path], photo_corners_px={path.name.upper(): tuple(corners.ravel())})
    photo = layout.placed[0]
    assert photo.scale_source == "corners"
    assert photo.scale_cov < 0.04
    assert photo.on_soffit(project(to_px, np.array([[800, 90], [800, 280]])))[:, 1] == pytest.approx([90, 280], abs=3)


@pytest.mark.parametrize(
    ("corners", "cause"),
    [((0, 100, 4000, 100, 0, 2900, 4000, 2900), "outside"), ((0, 100, 1000, 700, 0, 700, 1000, 100), "side by side")],
)
def test_impossible_corners_are_refused(site, corners, cause):
    path = site.shoot(size_px=(1100, 800))
    with pytest.raises(InputError, match=f"photo0.jpg.*{cause}"):
        survey_soffit([path], site.told(path, photo_corners_px={path.name: corners}))


def test_threads_change_no_byte_and_each_photo_is_pictured_with_its_edges(site):
    paths = [site.shoot(x_mm) for x_mm in (500, 850)]
    alone, together = (survey_soffit(paths, site.told(paths[0]), threads=threads) for threads in (1, 3))
    assert pickle.dumps(alone) == pickle.dumps(together)
    assert [picture.name for picture in alone.pictures] == [path.name for path in paths]
    rows = np.array([edge[:, 1].mean() for edge in alone.pictures[0].edges])
    assert rows == pytest.approx(399.5 + np.array([-185, 185]) / 0.55, abs=1.5)
    figure = photo_figure(alone.pictures[0], 2)
    assert figure.count("<path") == 2
    assert len(photo_figure(alone.pictures[0], 1000)) < len(figure) / 2
