"""From a time index to steps, the slots of seasons, and the days of holidays."""
