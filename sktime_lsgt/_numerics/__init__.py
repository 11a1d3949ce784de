"""Vector lanes, records, elementary functions and random variates for compiled code."""
