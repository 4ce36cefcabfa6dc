"""Tidal constituents: their speeds, Greenwich arguments and nodal corrections."""

import difflib
import math
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tidenest.arrays import Floats
from tidenest.case.boundary import Constituent
from tidenest.case.units import in_utc
from tidenest.errors import InputError
from tidenest.formats.tables import read_table

_OTHER_SPELLINGS = {
    "LAM2": "LDA2",
    "LAMBDA2": "LDA2",
    "RHO": "RHO1",
    "M1": "NO1",
    "2MK3": "MO3",
    "SIGMA1": "SIG1",
}
_NODAL_INTERVAL = 5 * 86400.0  # [s]; the corrections have periods of years


class Harmonics:
    """For each constituent, f exp(i (V + u)) at any time; its tide is the real part of this times A exp(-i g).

    A constituent is a name or a period [s]. With no start date, or given by period, it is a plain exp(i w t).
    """

    def __init__(
        self,
        constituents: Sequence[str | float],
        start: datetime | None = None,
        latitude: float | None = None,
    ) -> None:
        self._named = [k for k, constituent in enumerate(constituents) if isinstance(constituent, str)]
        self._indices = [_index(str(constituents[k])) for k in self._named]
        self.speeds = np.array([_speed(constituent) for constituent in constituents])  # [rad/s]
        self._start = in_utc(start) if start and self._named else None
        # The small third-degree terms depend on latitude; utide divides by its sine.
        self._latitude = latitude or 45.0
        self._knots: dict[int, NDArray[np.complex128]] = {}

    def __call__(self, time: float) -> NDArray[np.complex128]:
        return self.table(np.array([time]))[0]

    def table(self, times: Floats) -> NDArray[np.complex128]:
        """A row for each time [s]."""
        turning = np.exp(1j * self.speeds * times[:, None])
        if self._start is None:
            return turning
        knots, shares = np.divmod(times / _NODAL_INTERVAL, 1)
        before, after = (np.array([self._slow_part(int(knot) + k) for knot in knots]) for k in (0, 1))
        slow = before + shares[:, None] * (after - before)
        # numpy may round a product of two complex arrays differently from one length to another.
        return turning * slow.real + 1j * turning * slow.imag

    def _slow_part(self, knot: int) -> NDArray[np.complex128]:
        if knot not in self._knots:
            from utide.harmonics import FUV

            assert self._start is not None
            time = knot * _NODAL_INTERVAL
            midnight = self._start.replace(hour=0, minute=0, second=0, microsecond=0)
            day = self._start.toordinal() + ((self._start - midnight).total_seconds() + time) / 86400
            f, u, v = FUV(np.array([day]), day, np.array(self._indices), self._latitude, [0, 0, 0, 0])
            factors = np.ones(len(self.speeds), complex)
            factors[self._named] = f[0] * np.exp(
                1j * (2 * np.pi * (u[0] + v[0]) - self.speeds[self._named] * time)
            )
            self._knots[knot] = factors
        return self._knots[knot]


def _index(name: str) -> int:
    from utide import ut_constants

    known = list(ut_constants.const.name)
    spelled = _OTHER_SPELLINGS.get(name.strip().upper(), name.strip().upper())
    if spelled not in known:
        near = difflib.get_close_matches(spelled, known, n=3, cutoff=0.4)
        hint = f"did you mean {' or '.join(near)}? Otherwise give" if near else "give"
        raise InputError(f'no tidal constituent is called "{name}": {hint} its period in place of its name')
    return known.index(spelled)


def _speed(constituent: str | float) -> float:
    if not isinstance(constituent, str):
        return 2 * math.pi / constituent
    from utide import ut_constants

    return 2 * math.pi * float(ut_constants.const.freq[_index(constituent)]) / 3600


def coefficients(constituents: list[Constituent], along: Floats) -> NDArray[np.complex128]:
    """A exp(-i g) [m], for each constituent and each place, given as a share of the boundary's length."""

    def spread(values: float | list[float], period: float | None = None) -> Floats:
        listed = np.atleast_1d(values)
        listed = np.unwrap(listed, period=period) if period else listed
        return np.interp(along, np.linspace(0, 1, len(listed)), listed)

    return np.array(
        [spread(c.amplitude) * np.exp(-1j * np.radians(spread(c.phase, 360))) for c in constituents]
    )


def read_constituents(path: Path) -> list[Constituent]:
    """A table with a row for each constituent: name, amplitude and phase."""
    table = read_table(path)
    name = table.find("constituent", "name")
    amplitude = table.find("amplitude", "amplitude_m", "amp")
    phase = table.find("phase", "phase_deg", "lag")
    if name is None or amplitude is None or phase is None:
        raise InputError(
            f"{path}: a tide's table needs columns headed name, amplitude and phase. "
            "For a record of levels in time, use the key level in place of tide"
        )
    unit = (table.unit(amplitude) or "m").lower()
    metres = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}.get(unit)
    if metres is None or not (table.unit(phase) or "deg").lower().startswith(("deg", "\N{DEGREE SIGN}")):
        raise InputError(f"{path}: give amplitudes in m, cm, mm or ft, and phases in degrees")
    found: dict[str, Constituent] = {}
    for line, text, height, lag in zip(
        table.lines, table.texts(name), table.numbers(amplitude), table.numbers(phase), strict=True
    ):
        if text.upper() in found:
            raise InputError(f"{path}, line {line}: {text} is listed twice; keep the rows of one station")
        if not (height >= 0 and math.isfinite(height + lag)):
            raise InputError(
                f"{path}, line {line}: {text} needs a phase, and an amplitude that is not negative"
            )
        found[text.upper()] = Constituent(name=text, amplitude=height * metres, phase=lag)
    return list(found.values())
