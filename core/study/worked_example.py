"""One depth worked out from a region's equations, step by step, as a reader would by hand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..ddf.equations import Equation, frequency_curve
from ..spatial.covariates import Places
from .model import Model

_DURATION_MIN, _RETURN_PERIOD_YR = 30.0, 50.0


@dataclass(frozen=True)
class WorkedExample:
    """`map_mm` is the place's MAP, and `used_map_mm` that within the range of the equations.

    Both are NaN for a study without MAP. `study_mm` is by the study's own method. The index is the
    map's 10-year depth `anchor_mm`, over `anchor_g`, which is g at the duration `anchor_min`.
    """

    region: str
    equation: Equation
    duration_min: float
    return_period_yr: float
    map_mm: float
    used_map_mm: float
    anchor_min: float
    anchor_mm: float
    anchor_g: float
    h: float
    bracket: float
    g: float
    study_mm: float
    is_inferred: bool

    @property
    def index_mm(self) -> float:
        return round(self.anchor_mm / self.anchor_g, 1)

    @property
    def depth_mm(self) -> float:
        return self.bracket * self.g * self.index_mm


def worked_example(model: Model, place: Places) -> WorkedExample | None:
    """For 50 years, and 30 minutes or else the nearest that the equations cover but an hour.

    None if the study has no equations, or no depth at this one place.
    """
    if model.regional is None:
        return None
    shortest, longest = model.duration_range("equations")
    minutes = shortest if shortest > _DURATION_MIN else _DURATION_MIN
    # At an hour g is 1, which would show nothing.
    minutes = min(2 * minutes, longest) if minutes == INDEX_DURATION_MIN else minutes
    anchor_min, ten_years = model.index_anchor_min, INDEX_RETURN_PERIOD_YR
    anchor_mm, study_mm = (
        model.estimator(None, [duration], [period]).depths(place).depth_mm.item()
        for duration, period in ((anchor_min, ten_years), (minutes, _RETURN_PERIOD_YR))
    )
    if np.isnan(anchor_mm + study_mm):
        return None
    name = model.regions_at(place)[0]
    equation = next(region.equation for region in model.regional.regions if region.name == name)
    map_mm = np.exp(model.covariates.at(place).log_map).round()
    bracket = equation.frequency_ratio(map_mm, [_RETURN_PERIOD_YR]).item()
    return WorkedExample(
        region=name,
        equation=equation,
        duration_min=minutes,
        return_period_yr=_RETURN_PERIOD_YR,
        map_mm=map_mm.item(),
        used_map_mm=np.clip(map_mm, *equation.map_range_mm).item(),
        anchor_min=anchor_min,
        anchor_mm=round(anchor_mm, 1),
        anchor_g=equation.ratio(map_mm, [anchor_min], [ten_years]).item(),
        h=float(frequency_curve(_RETURN_PERIOD_YR, equation.shape)),
        bracket=bracket,
        g=equation.ratio(map_mm, [minutes], [_RETURN_PERIOD_YR]).item() / bracket,
        study_mm=study_mm,
        is_inferred=bool(model.inferred_min([minutes])),
    )
