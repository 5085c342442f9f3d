"""Changing a model file: edits work on its plain data, and `rewriting` makes the text follow."""
