"""A semi-Markov process, from a log of modes."""
