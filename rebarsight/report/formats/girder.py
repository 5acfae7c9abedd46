"""A girder's failure modes, ratings and inspection record, in `result.json` and in `summary.csv`."""

from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

from rebarsight.core.rounding import cut
from rebarsight.report.result import BeamResult

if TYPE_CHECKING:
    from rebarsight.capacity.condition.record import InspectionRecord

_KEYS = (
    "failure_load_kn",
    "failure_modes",
    "governing_mode",
    "governing_x_mm",
    "shear_strength_kn",
    "mode_loads_kn",
    "sound_failure_load_kn",
    "failure_ratio",
    "ratings",
    "posting_loads_kn",
)
_STATES = ("cs1", "cs2", "cs3", "cs4", "unobserved")
_DEFECTS = ("element", "cracks", "spalls", "exposed_bars", "lime")
_GRADES = ("cracks", "spalls_and_exposed_bars", "lime")
_RATED = ("vehicle", "effect", "inventory", "operating", "legal", "x_mm")

GIRDER_COLUMNS = (
    "governing_mode",
    *(f"rating_{name}" for name in _RATED),
    "rating_least_reliability_index",
    *(f"{defect}_{state}_mm" for defect in _DEFECTS for state in _STATES[:4]),
    "unobserved_mm",
    *(f"grade_{damage}" for damage in _GRADES),
)


def record_of(result: BeamResult) -> "InspectionRecord | None":
    """A beam that was refused a capacity still has the record of what was seen."""
    from rebarsight.capacity.condition.record import inspection_record  # an index needs no numerical library

    if result.beam is None or result.cracks is None:
        return None
    patches = result.soffit.patches if result.soffit else ()
    stains = [(patch.x_mm.min(), patch.x_mm.max()) for patch in patches if patch.kind == "stain"]
    loss = result.assessment.loss if result.assessment else None
    return inspection_record(result.beam, result.cracks, loss, stains)


def girder_json(result: BeamResult) -> dict[str, Any]:
    """Every key is always there; what a beam lacks is null."""
    girder, record = result.assessment and result.assessment.girder, record_of(result)
    states = [("element", record.element), *record.defects.items()] if record else []
    return {key: girder and getattr(girder, key) for key in _KEYS} | {
        "condition_states_mm": {name: lengths._asdict() for name, lengths in states} or None,
        "damage_grades": record and record.grades,
    }


class SavedRating(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)

    inventory: float
    operating: float
    legal: float | None = None
    x_mm: float
    reliability_index: float

    @property
    def passage(self) -> float:
        """The factor that says whether this vehicle may cross."""
        return self.operating if self.legal is None else self.legal


class SavedGirder(BaseModel):
    """Keys of `result.json` that are None for a refused beam, and in the results of earlier releases."""

    governing_mode: str | None = None
    failure_modes: dict[str, float] | None = None
    ratings: dict[str, dict[str, SavedRating]] | None = None
    condition_states_mm: dict[str, dict[str, float]] | None = None
    damage_grades: dict[str, str] | None = None

    @property
    def least_rating(self) -> tuple[str, str, SavedRating] | None:
        """The vehicle, "bending" or "shear", and the rating, that come nearest to closing the bridge."""
        return min(self._every_rating(), key=lambda one: one[2].passage, default=None)

    def _every_rating(self) -> list[tuple[str, str, SavedRating]]:
        return [(name, effect, one) for name, both in (self.ratings or {}).items() for effect, one in both.items()]

    def girder_cells(self) -> list[str | float | None]:
        """The values under GIRDER_COLUMNS."""
        rated: dict[str, Any] = {}
        if least := self.least_rating:
            rated = {"vehicle": least[0], "effect": least[1]} | {key: _short(value) for key, value in least[2]}
        states, grades = self.condition_states_mm or {}, self.damage_grades or {}
        return [
            self.governing_mode,
            *map(rated.get, _RATED),
            _short(min((one.reliability_index for _, _, one in self._every_rating()), default=None)),
            *(states.get(defect, {}).get(state) for defect in _DEFECTS for state in _STATES[:4]),
            states.get("element", {}).get("unobserved"),
            *map(grades.get, _GRADES),
        ]


def _short(number: float | None) -> float | None:
    return number and cut(number, 3)
