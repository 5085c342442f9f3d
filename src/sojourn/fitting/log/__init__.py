"""A repairable unit or fleet, from a log of outages."""
