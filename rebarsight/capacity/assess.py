"""From a beam and its evidence to the distribution of its capacity."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from rebarsight.capacity import MAX_SAMPLES
from rebarsight.capacity.admission import admit, usable_evidence
from rebarsight.capacity.assessment import Assessment, Summary
from rebarsight.capacity.assumptions import assumptions
from rebarsight.capacity.loss import zone
from rebarsight.capacity.loss.calibration import SiteCalibration, read_calibration, site_share
from rebarsight.capacity.loss.inference import loss_model
from rebarsight.capacity.loss.model import LossModel
from rebarsight.capacity.model_error import ModelError, fitted_error
from rebarsight.capacity.monte_carlo import Capacities, Draws, draw_beams, girder_draws, median_loss_pct, with_error
from rebarsight.capacity.outcomes import fast_model_warnings, median_curve, over_whole_beam, summaries
from rebarsight.capacity.paper import assess_as_paper
from rebarsight.capacity.rating.girder import assess_girder
from rebarsight.capacity.reliability import carried_load_warnings, reliability, survivors
from rebarsight.capacity.spread import next_measurement, spread_shares
from rebarsight.capacity.traffic.effects import Demand
from rebarsight.capacity.verdict import rules, verdict
from rebarsight.core.beam import Beam
from rebarsight.core.errors import InputError, Notice
from rebarsight.core.maps import Evidence
from rebarsight.core.problems import check_range
from rebarsight.core.seeds import stream
from rebarsight.fem_surrogate.exposure import EVIDENCE, Share

if TYPE_CHECKING:
    from rebarsight.nets.inverter import Inverter

_FEWEST_FIELDS, _SAMPLES_A_FIELD = 2000, 10
"""A loss field costs far more than a model error, so each is used several times. 2,000 fix a 5 % value to 1 %."""
_FIELDS_FOR_OTHER_EXPOSURES = 250
"""Their rows only show how much the exposure matters."""
_PERFECT_LIMIT_MM = 0.02
"""What a crack gauge can read."""


@dataclass(frozen=True, eq=False)
class _Case:
    """What the steps of one assessment share."""

    beam: Beam
    usable: Evidence
    inverter: "Inverter | None"
    share: Share | None
    error: ModelError
    seed: int

    def loss_model(self) -> tuple[LossModel, list[Notice]]:
        return loss_model(self.beam, self.usable, self.inverter, self.share)

    def capacities(self, draws: Draws, samples: int) -> tuple[Capacities, list[Notice]]:
        found = with_error(self.beam, draws, self.error, stream(self.seed, "model error"), samples)
        able = survivors(self.beam, found.ultimate_moment_knm, stream(self.seed, "carried load"))
        return found.take(able), carried_load_warnings(self.beam, found.ultimate_moment_knm)


def assess_beam(
    beam: Beam,
    evidence: Evidence | None = None,
    *,
    inverter: "Inverter | None" = None,
    samples: int = 20_000,
    seed: int = 0,
    demand: Demand | None = None,
    calibration: SiteCalibration | None = None,
    share: Share | None = None,
    error: ModelError | None = None,
    explain: bool = True,
) -> Assessment:
    """Assess one beam.

    Args:
        beam: The beam. Its `mean_loss_pct` is used if there is no `evidence`.
        evidence: Its crack widths, its measured losses, or both.
        inverter: The model that reads cracks; by default the shipped one. A model of kind paper runs the source
            report's own procedure instead of ours.
        samples: How many capacities to draw.
        seed: Decides every random number.
        demand: Dead and live effects from the user's own analysis, to rate the beam for.
        calibration: The site's; by default the file that the beam names, if any.
        share: Another effective expansion ratio than the site's or the exposure's, for validation.
        error: Other model errors than the fitted ones, likewise.
        explain: Whether to add the load-deflection curve, the sources of the spread and the other exposures.

    Returns:
        The distributions of its capacity, and what to do about it.

    Raises:
        InputError: The beam cannot be assessed from this input. The error says why.
    """
    check_range("samples", samples, 1, MAX_SAMPLES)
    evidence = evidence or Evidence()
    if evidence.cracks:
        inverter = inverter or _shipped()
        if inverter.folder.kind == "paper":
            return assess_as_paper(beam, evidence.cracks, inverter, seed)
        calibration = calibration or (read_calibration(beam.calibration) if beam.calibration else None)
    usable = usable_evidence(beam, evidence)
    calibration = calibration.without(spots=usable.loss) if calibration and usable.cracks else None
    warnings = admit(beam, evidence, calibration)
    share = (share or site_share(beam, inverter, calibration)) if usable.cracks and inverter else None
    case = _Case(beam, usable, inverter, share, error or fitted_error(), seed)

    model, surprises = case.loss_model()
    fields = min(samples, max(_FEWEST_FIELDS, samples // _SAMPLES_A_FIELD))
    draws = draw_beams(beam, model, stream(seed, "beams"), fields, cells=True)
    found, carried = case.capacities(draws, samples)
    expected = model.expected_pct
    loss = over_whole_beam(beam, model.x_mm, expected)
    girder = assess_girder(beam, usable.cracks, girder_draws(draws, found), loss, demand, seed)
    high_loss = np.maximum(np.sort(draws.examples, axis=0)[int(0.95 * len(draws.examples))], expected)
    # Beside ratings, an index under dead load alone would only reassure.
    by_loads = beam.live_load_kn is not None or not girder.ratings
    assessment = Assessment(
        **summaries(beam, found, draws.mean_loss_pct[found.draw]),
        residual_moment_ratio=Summary.of(found.residual_moment_ratio),
        girder=girder,
        loss=loss,
        loss_p95=over_whole_beam(beam, model.x_mm, high_loss),
        observed_share=zone.coverage(beam, usable)[0],
        reliability=reliability(beam, girder.failure_load_samples_kn, stream(seed, "loads")) if by_loads else None,
        warnings=(*_collapse_warnings(found), *girder.warnings, *warnings, *surprises, *carried),
        assumptions=(*assumptions(beam, usable, share, calibration), *girder.assumptions),
    )
    action, reasons = verdict(beam, evidence, usable, assessment, draws.unmeasured)
    assessment = replace(assessment, action=action, action_reasons=reasons, action_rules=rules())
    if not explain:
        return assessment

    median = median_loss_pct(draws)
    curve, unsolved = median_curve(beam, model.x_mm, median)
    too_high = fast_model_warnings(beam, model.x_mm, median, curve) if curve else []
    shares = spread_shares(beam, model, _better_models(case), case.error, seed)
    return replace(
        assessment,
        spread=shares,
        next_measurement=next_measurement(beam, model, shares, high_loss),
        other_exposures=_other_exposures(case, samples) if usable.cracks else {},
        curve=curve,
        warnings=(*assessment.warnings, *unsolved, *too_high),
    )


def _shipped() -> "Inverter":
    from rebarsight.nets.inverter import load_inverter  # torch is imported only for cracks

    return load_inverter()


def _better_models(case: _Case) -> dict[str, LossModel]:
    """The loss as it would be inferred if the expansion ratio were known, and then from perfect photos too."""
    if not (case.usable.cracks and case.share):
        return {}
    known, none = replace(case, share=Share(case.share.median, 0.0)), np.array(0.0)
    sharp = replace(case.usable.cracks, detection_limit_mm=none + _PERFECT_LIMIT_MM, width_sd_mm=none, common_cov=0.0)
    perfect = replace(known, usable=replace(case.usable, cracks=sharp))
    return {"exposure": known.loss_model()[0], "photos": perfect.loss_model()[0]}


def _other_exposures(case: _Case, samples: int) -> dict[str, Summary]:
    """Without the site's calibration. An exposure that the carried load rules out is left out."""
    loads, fields = {}, min(samples, _FIELDS_FOR_OTHER_EXPOSURES)
    for exposure in (name for name in EVIDENCE if name != case.beam.exposure):
        other = replace(case, beam=case.beam.model_copy(update={"exposure": exposure}), share=None)
        draws = draw_beams(case.beam, other.loss_model()[0], stream(case.seed, "beams"), fields)
        try:
            loads[exposure] = Summary.of(case.capacities(draws, _SAMPLES_A_FIELD * fields)[0].yield_load_kn)
        except InputError:
            continue
    return loads


def _collapse_warnings(found: Capacities) -> list[Notice]:
    share = float(np.mean(found.yield_load_kn <= 0))
    if share < 0.05:
        return []
    return [
        Notice(
            "In {share:.0f} % of the draws the beam yields under its own weight. Check the input, then act at once.",
            share=100 * share,
        )
    ]
