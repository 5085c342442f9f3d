"""A life distribution, from times to failure and survivors."""
