"""The report: one page that holds a model, its answers, and how far they can be trusted."""
