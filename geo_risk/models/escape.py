"""The chance of walking to safety between spreading fires (Suzuki and Itoigawa)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from geo_risk._arrays import Floats
from geo_risk.errors import InputError, suggestion

__all__ = ["IGNITION_TIMES", "IgnitionTimes", "straight_success"]


@dataclass(frozen=True, kw_only=True)
class IgnitionTimes:
    """The share of fires begun by hour `t`: `1 - exp(-(t / scale_h)^shape)`.

    A shape of 1 is the exponential curve, and a scale of 0 starts every fire at once.
    """

    scale_h: float
    shape: float = 1.0

    def started(self, hours: ArrayLike) -> Floats:
        t = np.asarray(hours, float)
        if self.scale_h == 0:
            return np.asarray(np.heaviside(t, 1))
        return np.asarray(-np.expm1(-((np.maximum(t, 0) / self.scale_h) ** self.shape)))

    def _moment(self, power: int, hours: Floats) -> Floats:
        """The integral of `t^power F(t)` from 0 to `hours`."""
        n = power + 1
        if self.scale_h == 0:
            return hours**n / n
        a = n / self.shape
        gamma = special.gamma(a) * special.gammainc(a, (hours / self.scale_h) ** self.shape)
        return np.asarray(hours**n / n - self.scale_h**n / self.shape * gamma)


# Eq. 12 and 13, fitted by the paper to the fires of Kobe in 1995.
IGNITION_TIMES = {
    "weibull": IgnitionTimes(scale_h=0.644, shape=0.464),
    "exponential": IgnitionTimes(scale_h=1 / 0.733),
    "simultaneous": IgnitionTimes(scale_h=0),
}


def straight_success(
    *,
    distance_m: ArrayLike,
    ignitions_per_km2: ArrayLike,
    start_h: ArrayLike = 1.0,
    spread_speed_m_h: float = 100.0,
    walk_speed_m_h: float = 2800.0,
    ignition_times: str | IgnitionTimes = "weibull",
    if_clear: bool = False,
) -> Floats:
    """The chance that no fire cuts a straight walk through a uniform town (Eq. 10, closed form).

    With `if_clear`, given that no fire already begun at the start would cut it (Eq. 14).
    """
    if isinstance(ignition_times, str):
        if ignition_times not in IGNITION_TIMES:
            hint = suggestion(ignition_times, IGNITION_TIMES)
            raise InputError(f"Unknown ignition times {ignition_times!r}. {hint}")
        ignition_times = IGNITION_TIMES[ignition_times]
    times = ignition_times
    start = np.asarray(start_h, float)
    arrival = start + np.asarray(distance_m, float) / walk_speed_m_h

    def wedge(since: Floats, until: Floats) -> Floats:
        """The integral of `(until - t) F(t)` from `since` to `until`."""
        plain = times._moment(0, until) - times._moment(0, since)
        return until * plain - (times._moment(1, until) - times._moment(1, since))

    # Fire as fast as the walker turns the paper's wedge into a half disc, which alpha = 1 gives.
    alpha = min(spread_speed_m_h / walk_speed_m_h, 1.0)
    slope = 2 * spread_speed_m_h**2 * (np.sqrt(1 - alpha**2) / alpha + np.arcsin(alpha))
    walk_h = arrival - start
    walking = wedge(start, arrival)
    if if_clear:
        area_m2 = slope * (walking - times.started(start) * walk_h**2 / 2)
    else:
        waiting = np.pi * spread_speed_m_h**2 * wedge(np.zeros_like(start), start)
        area_m2 = waiting + slope * (walk_h * times._moment(0, start) + walking)
    return np.asarray(np.exp(-np.asarray(ignitions_per_km2) / 1e6 * np.maximum(area_m2, 0)))
