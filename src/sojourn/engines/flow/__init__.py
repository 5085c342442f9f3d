"""The distribution of the flow through a structure of independent parts."""
