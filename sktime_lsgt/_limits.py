"""Sizes past which a request is refused, before anything is allocated for it."""

MAX_STEPS = 1_000_000  # From a series' first row to its last, and in a horizon.
MAX_PERIOD = 20_000
MAX_PERIODS = 5
MAX_REGRESSORS = 1_000
MAX_CHAINS = 256
MAX_SWEEPS = 1_000_000  # Each of n_samples and n_burnin.
MAX_PATHS = 1_000_000
MAX_NUMBERS = 250_000_000  # Of steps × paths, draws × parameters, and steps × regressors.


def check_limit(what: str, size: float, limit: int, cure: str) -> None:
    """Refuse a size above its limit."""
    if size > limit:
        raise ValueError(f"{what} comes to {size:,.0f}, above the limit of {limit:,}. {cure}")


def check_horizon(n_steps: int) -> None:
    """Refuse a horizon of too many steps."""
    check_limit("The horizon fh", n_steps, MAX_STEPS, "Shorten it.")
