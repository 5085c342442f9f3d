"""Equipment lists, turned into the entries of the model file that they stand for."""
