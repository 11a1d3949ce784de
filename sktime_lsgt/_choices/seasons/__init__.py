"""The periods, how each lies on the calendar, and the basis of its factors."""
