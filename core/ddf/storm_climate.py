"""The share of a day's rain that falls in its wettest hour, where recorders do not show it.

The share runs from 0.17 on wet coasts with fronts to 0.75 in deserts with summer thunderstorms.
Mean annual precipitation (MAP) hints at the kind of climate but does not settle it: Iran's deserts
have their rain in winter. So MAP moves the estimate a little, and the band much more.
"""

from __future__ import annotations

import numpy as np

# The usual mean annual maximum, as a share of that of 24 hours.
_USUAL_MIN = (1, 5, 10, 15, 30, 60, 120, 360, 720, 1440, 2880, 7200)
_USUAL_SHARE = (0.037, 0.118, 0.175, 0.213, 0.285, 0.36, 0.452, 0.65, 0.82, 1, 1.19, 1.47)
_USUAL_HOUR_SHARE = _USUAL_SHARE[_USUAL_MIN.index(60)]
# Below a minute and beyond five days, depth follows about these powers of duration.
_SHORT_EXPONENT, _LONG_EXPONENT = 0.8, 0.3
# At those durations, how far ln(share) moves with that of the hour.
_BURST_WEIGHT = (1.25, 1.25, 1.25, 1.22, 1.12, 1, 0.78, 0.38, 0.18, 0, -0.15, -0.3)

# By relation, the hour's share at two values of MAP in mm. The usual one leans an eighth as far as
# 3.9 · MAP^−0.345, which fits public networks. The other two draw near it in climates that are
# drier, or wetter, than those in which they were measured.
_HOUR_SHARES = {
    "usual": ((100, 3000), (0.398, 0.343)),
    "frontal": ((300, 900), (0.33, 0.24)),
    "thunderstorm": ((360, 1000), (0.66, 0.47)),
}
_MAP_OF_USUAL_SHARE_MM = 1000.0

# At two values of MAP in mm, the standard deviation that the unknown climate adds to the hour's
# ln(share): downward, so that the band reaches 0.17, and upward, so that it reaches 0.75.
_DOWNWARD_SD = (400, 900), (0.0, 0.36)
_UPWARD_SD = (360, 1000), (0.32, 0.0)
# A recorder speaks for places whose ln MAP is within about this of its own.
_LIKE_LOG_MAP = 0.5
# Where `UnknownClimate` is tabulated: from 10 to 10,000 mm.
_LOG_MAP_NODES = np.linspace(np.log(10), np.log(10_000), 140)


def usual_log_share(durations_min: np.ndarray) -> np.ndarray:
    """ln of the usual ratio of a duration's depth to that of 24 hours.

    >>> np.exp(usual_log_share(np.array([60.0, 1440.0]))).round(2).tolist()
    [0.36, 1.0]
    """
    at, known = np.log(durations_min), np.log(_USUAL_MIN)
    beyond = _LONG_EXPONENT * np.maximum(at - known[-1], 0)
    beyond += _SHORT_EXPONENT * np.minimum(at - known[0], 0)
    return np.interp(at, known, np.log(_USUAL_SHARE)) + beyond


def expected_log_share(durations_min: np.ndarray, relation: str, log_map: float) -> np.ndarray:
    """As `usual_log_share`, for a network with this mean ln MAP, which may be NaN.

    A relation that is a power of duration is applied later, so here it counts as the usual one.

    >>> np.exp(expected_log_share(np.array([10.0, 60.0]), "thunderstorm", 5.0)).round(2).tolist()
    [0.37, 0.66]
    """
    map_mm, shares = _HOUR_SHARES.get(relation, _HOUR_SHARES["usual"])
    if np.isnan(log_map):
        log_map = np.log(map_mm[0] if relation == "thunderstorm" else _MAP_OF_USUAL_SHARE_MM)
    departure = np.interp(log_map, np.log(map_mm), np.log(shares)) - np.log(_USUAL_HOUR_SHARE)
    return usual_log_share(durations_min) + departure * burst_weight(durations_min)


def burst_weight(durations_min: np.ndarray) -> np.ndarray:
    return np.interp(np.log(durations_min), np.log(_USUAL_MIN), _BURST_WEIGHT)


class UnknownClimate:
    """How far the band widens because nobody has said, and no like recorder shows, the climate.

    With w the `burst_weight`, a gauge whose shortest record has the duration r leaves open

        open = 1 − min(w(r) / w(d), 1) · exp(−(difference in ln MAP / 0.5)² / 2)

    of the share of the duration d. The least of these, squared, scales w(d) times the standard
    deviations for an hour. `recorded` is shaped (gauge, rung). Without MAP, `log_map` is NaN, all
    places are alike, and both sides widen in full.
    """

    def __init__(self, ladder_min: np.ndarray, recorded: np.ndarray, log_map: np.ndarray) -> None:
        weight = np.maximum(burst_weight(ladder_min), 1e-9)
        # Shaped (gauge, rung), and (gauge, node).
        shown = np.minimum(weight[recorded.argmax(axis=1), None] / weight, 1)
        apart = np.nan_to_num(log_map[:, None] - _LOG_MAP_NODES)
        likeness = np.exp(-((apart / _LIKE_LOG_MAP) ** 2) / 2)
        left_open = 1 - np.array([(column[:, None] * likeness).max(axis=0) for column in shown.T])
        sides = [
            max(sds) if np.isnan(log_map).all() else np.interp(_LOG_MAP_NODES, np.log(at), sds)
            for at, sds in (_DOWNWARD_SD, _UPWARD_SD)
        ]
        self._tables = np.array([left_open**2 * weight[:, None] * side for side in sides])

    def sds(self, log_map: np.ndarray, rungs: np.ndarray) -> np.ndarray:
        """Of ln(depth), downward and upward: shaped (2, rung, place)."""
        step = _LOG_MAP_NODES[1] - _LOG_MAP_NODES[0]
        position = (np.nan_to_num(log_map) - _LOG_MAP_NODES[0]) / step
        position = position.clip(0, len(_LOG_MAP_NODES) - 1.001)
        below, tables = position.astype(np.intp), self._tables[:, rungs]
        return tables.take(below, axis=2) + (position - below) * np.diff(tables).take(below, axis=2)
