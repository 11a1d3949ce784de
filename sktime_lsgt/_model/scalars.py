"""The one table of the scalar parameters. docs/reference.md says what each one means.

The kernels' records, the sampler's coordinates and starts, the posterior, the setting `priors` and
the learnt priors are all read off it.
"""

import enum
from collections.abc import Callable
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple

from sktime_lsgt._numerics.records import Pair

# A prior's two numbers are a Beta's shapes on the share of the bounds, or a centre and a scale.
Law = enum.Enum("Law", "BETA NORMAL CAUCHY")
# Which step of a sweep draws a scalar. `OWN` is one that was written for it.
Step = enum.Enum("Step", "HAMILTONIAN GRID PILOT OWN")
# `RISE` is in working units for each step, and so is a `TREND` times l^ρ. Users see the exp of a
# `LOG`, without "log_" in its name.
Unit = enum.Enum("Unit", "NONE RISE TREND LOG")
LEAST_BOUND = 3.0
_REAL, _POSITIVE, _FLAT = (-inf, inf), (0.0, inf), (0.0, inf)
_CENTRAL = 0.15, 0.75


class Scalar(NamedTuple):
    """A scalar. A series' `Priors` may give it another prior, and other bounds."""

    name: str
    when: Callable[[Any], Any]  # Whether a `Structure` has it. Otherwise it is zero.
    law: Law = Law.BETA
    prior: Pair = (1.0, 1.0)
    bounds: Pair = (0.0, 1.0)
    step: Step = Step.HAMILTONIAN
    # The chains start between these quantiles of a Beta prior, shares of a grid, or the pilot's
    # values. With none they start at zero, or where `_sampler/start` reads off the data.
    start: Pair | None = None
    unit: Unit = Unit.NONE
    learnt_as: str = ""  # Its name in a table of learnt priors, if a panel learns it.
    set_as: str = ""  # Its key in the setting `priors`, if a user may set it.

    @property
    def label(self) -> str:
        """Its name for users."""
        return self.name.rstrip("_").removeprefix("log_")


def _student(structure: Any) -> bool:
    return not structure.counts


_local, _robust, _counts = map(attrgetter, ("has_local_trend", "robust", "counts"))
_running = attrgetter("running")
BETA, NORMAL, CAUCHY = Law
_, GRID, PILOT, OWN = Step
# The sampler takes them in this order. ζ has a value for each period.
_ROWS = (
    Scalar("alpha", lambda _: True, start=_CENTRAL, learnt_as="alpha", set_as="alpha"),
    Scalar("beta", _local, start=_CENTRAL, learnt_as="beta", set_as="beta"),
    Scalar("zeta", lambda x: x.n_zetas > 0, start=_CENTRAL, learnt_as="zeta", set_as="zeta"),
    Scalar("lambda_", _local, CAUCHY, (0, 1), (-1, 1), learnt_as="lambda", set_as="s_lambda"),
    Scalar("ar", lambda x: x.autoregressive, NORMAL, (0, 0.6), (-1, 1), learnt_as="ar"),
    Scalar(
        "reversion",
        lambda x: x.counts or x.anchor_rate > 0,
        start=_CENTRAL,
        learnt_as="reversion",
        set_as="reversion",
    ),
    # More skew would fit the edge of the errors at the cost of their mean. The paths get the rest.
    Scalar("skew", _running, NORMAL, (0, 0.3), (-0.5, 0.5), learnt_as="skew"),
    Scalar(
        "steadiness", lambda x: x.running and not x.legacy.offsets_by_recent_size, start=_CENTRAL
    ),
    Scalar("step_share", _robust, BETA, (3, 1), start=_CENTRAL),
    # It starts low, since the chains learn nothing of the step share until a value is an outlier.
    Scalar("bound", _robust, BETA, (1, 1.5), (LEAST_BOUND, 6), PILOT, start=(LEAST_BOUND, 5)),
    Scalar("rho", _student, CAUCHY, (0, 1), (-0.5, 1), GRID, start=(1 / 4, 1)),
    # Its prior is about the global trend at the `trend_level`.
    Scalar(
        "gamma", _student, CAUCHY, (0, 1), _REAL, OWN, None, Unit.TREND, "global_trend", "s_gamma"
    ),
    Scalar(
        "b1",
        lambda x: not (x.counts or x.seasons),
        CAUCHY,
        (0, 1),
        _REAL,
        OWN,
        None,
        Unit.RISE,
        "b1",
        "s_b1",
    ),
    # Its prior is about 1 / ν.
    Scalar("nu", _student, NORMAL, _FLAT, (1.6, 1000), GRID, start=(1 / 3, 1), learnt_as="1/nu"),
    Scalar("tau", _student, NORMAL, _FLAT, step=GRID, start=(0, 1)),
    Scalar("phi", _student, NORMAL, _FLAT, step=GRID),
    Scalar("kappa", _running, NORMAL, _FLAT, (0, 0.9), GRID, learnt_as="kappa"),
    # Its prior is the pseudo-residual of `Priors`.
    Scalar("chi2", _student, NORMAL, _FLAT, _POSITIVE, OWN, learnt_as="log_error_size"),
    # The first log level: in spreads from the first value, or for counts as it is.
    Scalar("l1", lambda x: x.counts or x.running, NORMAL, (0, 1), _REAL),
    Scalar("log_anchor", _counts, NORMAL, (0, 1), _REAL, unit=Unit.LOG),
    Scalar(
        "log_dispersion", _counts, NORMAL, (0, 1), _REAL, unit=Unit.LOG, learnt_as="log_dispersion"
    ),
    Scalar("dispersion_power", _counts, BETA, (2, 2), start=_CENTRAL, learnt_as="dispersion_power"),
)
SCALARS = {each.name: each for each in _ROWS}
LEARNT = {each.learnt_as: each for each in _ROWS if each.learnt_as}
SETTABLE = {each.set_as: each for each in _ROWS if each.set_as}
# `posterior_` keeps its released order, and any other scalars follow. It has no first level.
_RELEASED = (
    *("alpha", "beta", "zeta", "gamma", "rho", "lambda_", "b1", "ar", "kappa", "skew", "bound"),
    *("step_share", "tau", "phi", "chi2", "nu", "reversion"),
)
LISTED = [SCALARS[name] for name in dict.fromkeys([*_RELEASED, *SCALARS]) if name != "l1"]
