"""`sojourn open`: the workbench in a browser. It holds no mathematics, and calls only the API."""
