"""What to do about a beam. The thresholds are the project's own, not a code's, and every report states them."""

from typing import NamedTuple

from rebarsight.capacity import ACTIONS
from rebarsight.capacity.assessment import Assessment
from rebarsight.capacity.loss import zone
from rebarsight.core.beam import Beam
from rebarsight.core.errors import Notice
from rebarsight.core.maps import Evidence
from rebarsight.core.rounding import cut

RESTRICT_P05, RESTRICT_P50 = 0.5, 0.75
"""A design's load and resistance factors leave a margin of about two, which such a loss may have used up."""
RESTRICT_INDEX = 2.5
"""The reliability index behind AASHTO's operating rating."""
MEASURE_P05, MONITOR_P05 = 0.8, 0.9
"""Of the sound beam's capacity. The first is a loss that a measurement could confirm or rule out."""
_MEASURED = 0.5
"""With less than this share of the most stressed steel unmeasured, more readings would change little."""


class Verdict(NamedTuple):
    action: str
    reasons: tuple[Notice, ...]


def rules() -> dict[str, Notice]:
    """Each action's rule, the gravest first. The first that holds decides."""
    return {
        "restrict": Notice(
            "The 5 % value is under {low:.0f} % of the sound beam's or the median under {median:.0f} %, the "
            "reliability index is under {index:g}, or a vehicle's operating or legal rating is under 1.",
            low=100 * RESTRICT_P05,
            median=100 * RESTRICT_P50,
            index=RESTRICT_INDEX,
        ),
        "measure": Notice(
            "The 5 % value is under {low:.0f} % and the loss is not measured; a spall, lime or likely pit is not "
            "opened; under {seen:.0f} % was observed; the input leaves out damage, or stirrups that matter; or the "
            "reliability index under a vehicle is under {index:g}.",
            index=RESTRICT_INDEX,
            low=100 * MEASURE_P05,
            seen=100 * zone.WELL_OBSERVED,
        ),
        "monitor": Notice(
            "The 5 % value is under {low:.0f} %, there is a crack of {width:.1f} mm or a loss over {loss:g} %, or "
            "the photos could hide wider cracks.",
            low=100 * MONITOR_P05,
            width=zone.VISIBLE_CRACK_MM,
            loss=zone.NOTABLE_LOSS_PCT,
        ),
        "none": Notice("None of the above holds."),
    }


def verdict(beam: Beam, whole: Evidence, usable: Evidence, found: Assessment, unmeasured: float) -> Verdict:
    """The gravest action that any finding asks for, and the findings that ask for it.

    `usable` is the part of `whole` in the zone, and `unmeasured` is that of the draws.
    """
    findings = _of_capacity(found, unmeasured) + _of_evidence(beam, whole, usable)
    action = max((action for action, _ in findings), key=ACTIONS.index, default="none")
    return Verdict(action, tuple(reason for asked, reason in findings if asked == action))


def _of_capacity(found: Assessment, unmeasured: float) -> list[tuple[str, Notice]]:
    """From the lower of two ratios to the sound beam: in bending, and at the first failure in any mode."""
    girder, findings = found.girder, []
    # Without stirrups that may well be there, shear is a reason to find out, not one to restrict.
    in_doubt = bool(girder and girder.stirrups_unknown and girder.governing_mode == "shear")
    ratios = [found.residual_ratio]
    if girder:
        ratios.append(girder.ratio_apart_from_shear if in_doubt else girder.failure_ratio)
    low, median = min(ratio.p05 for ratio in ratios), min(ratio.p50 for ratio in ratios)
    left = Notice(
        "The beam keeps {median:.0f} % of its sound capacity at the median, and {low:.0f} % at the 5 % value.",
        median=100 * median,
        low=100 * low,
    )
    if low < RESTRICT_P05 or median < RESTRICT_P50:
        findings.append(("restrict", left))
    elif low < MONITOR_P05:
        findings.append(("measure" if low < MEASURE_P05 and unmeasured > _MEASURED else "monitor", left))
    if in_doubt:
        findings.append(("measure", Notice("Shear governs, but no stirrups are described.")))
    if (reliability := found.reliability) and reliability.index < RESTRICT_INDEX and not reliability.is_bound:
        reason = Notice("The reliability index is {index:.2f}.", index=cut(reliability.index, 2))
        findings.append(("measure" if in_doubt else "restrict", reason))
    return findings + _of_traffic(found)


def _of_traffic(found: Assessment) -> list[tuple[str, Notice]]:
    findings = []
    for kind in ("bending", "shear"):
        ratings = [both[kind] for both in found.ratings.values() if kind in both]
        in_doubt = kind == "shear" and found.girder and found.girder.stirrups_unknown
        if (factor := min((rating.passage for rating in ratings), default=1)) < 1:
            reason = Notice("A vehicle's rating factor is {factor:.2f}.", factor=cut(factor, 2))
            findings.append(("measure" if in_doubt else "restrict", reason))
        if (index := min((rating.reliability_index for rating in ratings), default=RESTRICT_INDEX)) < RESTRICT_INDEX:
            reason = Notice("Under a vehicle, the reliability index is {index:.2f}.", index=cut(index, 2))
            findings.append(("measure", reason))
    return findings


def _of_evidence(beam: Beam, whole: Evidence, usable: Evidence) -> list[tuple[str, Notice]]:
    findings = []
    if usable.cracks and zone.defect_warnings(beam, usable.cracks, usable.loss):
        findings.append(("measure", Notice("The loss at a spall, under lime or at a likely pit is only assumed.")))
    if min(zone.coverage(beam, usable)) < zone.WELL_OBSERVED:
        findings.append(("measure", Notice("Too little of the beam was observed.")))
    if zone.outside_warnings(beam, whole):
        findings.append(("measure", Notice("There is damage where the bars are declared sound.")))
    if usable.cracks:
        findings += [("monitor", reason) for reason in zone.limit_warnings(usable.cracks)]
    by_mean = not (usable.cracks or usable.loss) and (beam.mean_loss_pct or 0) > zone.NOTABLE_LOSS_PCT
    if by_mean or len(zone.damaged_mm(usable)):
        findings.append(("monitor", Notice("The beam shows corrosion.")))
    return findings
