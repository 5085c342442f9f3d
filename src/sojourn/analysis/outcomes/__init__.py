"""Event trees, and models with several top gates: each outcome is solved as a fault tree."""
