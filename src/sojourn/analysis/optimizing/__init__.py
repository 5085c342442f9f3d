"""The best design of a model, and whether it is proven to be the best."""
