"""Operation processes by importance sampling, many runs at a time, with no event loop."""
