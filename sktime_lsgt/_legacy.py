"""What only a model that an earlier release saved still does, so that it keeps its forecasts."""

from typing import NamedTuple


class Legacy(NamedTuple):
    """A new fit has these defaults. Only `_storage/migrations` sets any other value."""

    smooths_slot_jumps: bool = False  # A slot takes in a confirmed jump by ζ, and not outright.
    trusts_unknown_x: bool = False  # The states take in a step with an unknown X like any other.
    has_no_ceiling: bool = False  # The errors' scale grows with a path's level without end.
    deals_in_turn: bool = False  # Neighbouring draws go to neighbouring lanes, and not to one.
    reports_trend_term: bool = False  # The global trend's component is γ l^ρ, and not the slope.
    offsets_by_recent_size: bool = False  # The skew's offset goes by a alone, with its floor a₀.
    rises_unevenly: bool = False  # A path's states take in rises that no fall could match.
    # Of a series that is split by time of day.
    borrows_x: bool = False  # A step between two nodes goes by their X.
    rounds_counts: bool = False  # A blend of counts goes to the nearest, and not at random.
    averages_counts: bool = False  # The mean of counts is that of the simulated values.
    drops_runs: bool = False  # A large departure does not carry on.
    streams: tuple[int, ...] = ()  # Each part of the persistence has this random stream.
