"""The laws of mortality. A new law is one entry in `LAWS`.

Every function takes t, the years since the law's origin, then the parameters a, b and c. Two-parameter laws ignore c.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.selection import check_choice

Curve: TypeAlias = Callable[[Floats, float, float, float], Floats]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True)
class Law:
    """A hazard per year and its integral from 0 to t, so that survival from the origin is exp(-integrated).

    `c_floor` is the least value of c, or None for a law without one. At c = 0 every law with a c is Gompertz's.
    `decelerates` marks laws in which c > 0 bends the hazard down; `ceiling` is a hazard the law can never reach.
    """

    name: str
    hazard: Curve
    integrated: Curve
    c_floor: float | None = None
    decelerates: bool = False
    ceiling: float = np.inf

    @property
    def parameters(self) -> int:
        return 2 if self.c_floor is None else 3


def relative_log1p(z: Floats) -> Floats:
    """log(1 + z) / z, which is 1 at z = 0."""
    return np.divide(np.log1p(z), z, out=np.ones(np.shape(z)), where=z != 0)


def _gompertz(t: Floats, a: float, b: float, c: float = 0.0) -> Floats:
    return np.asarray(a * np.exp(b * t))


def _gompertz_integral(t: Floats, a: float, b: float, c: float = 0.0) -> Floats:
    return a * t if b == 0 else a * np.expm1(b * t) / b


def _beard(t: Floats, a: float, b: float, c: float) -> Floats:
    return 1 / (1 / _gompertz(t, a, b) + c)


def _beard_integral(t: Floats, a: float, b: float, c: float) -> Floats:
    scaled = _gompertz_integral(t, a, b) / (1 + c * a)
    return scaled * relative_log1p(b * c * scaled)


def _gamma_gompertz(t: Floats, a: float, b: float, c: float) -> Floats:
    return _gompertz(t, a, b) / (1 + c * _gompertz_integral(t, a, b))


def _gamma_gompertz_integral(t: Floats, a: float, b: float, c: float) -> Floats:
    baseline = _gompertz_integral(t, a, b)
    return baseline * relative_log1p(c * baseline)


def _log_quadratic(t: Floats, a: float, b: float, c: float) -> Floats:
    return a * np.exp(b * t + c * t**2)


def _log_quadratic_integral(t: Floats, a: float, b: float, c: float) -> Floats:
    # By quadrature: the closed form in error functions loses every digit as c nears 0.
    nodes = np.multiply.outer(t, (_NODES + 1) / 2)
    return t / 2 * (_log_quadratic(nodes, a, b, c) @ _WEIGHTS)


LAWS = {
    law.name: law
    for law in (
        Law("gompertz", _gompertz, _gompertz_integral),
        Law(
            "makeham",
            lambda t, a, b, c: _gompertz(t, a, b) + c,
            lambda t, a, b, c: _gompertz_integral(t, a, b) + c * t,
            c_floor=0.0,
        ),
        Law(
            "kannisto",
            lambda t, a, b, c: _beard(t, a, b, 1.0),
            lambda t, a, b, c: _beard_integral(t, a, b, 1.0),
            ceiling=1.0,
        ),
        Law("beard", _beard, _beard_integral, c_floor=0.0, decelerates=True),
        Law("gamma-gompertz", _gamma_gompertz, _gamma_gompertz_integral, c_floor=0.0, decelerates=True),
        Law("log-quadratic", _log_quadratic, _log_quadratic_integral, c_floor=-np.inf),
    )
}


def law_named(name: str) -> Law:
    check_choice("law", name, list(LAWS))
    return LAWS[name]
