"""The edits that the page offers, and what it shows of the thing to be edited."""

from sojourn.files.editing import arranging, cells, forms, parameters, pasting
from sojourn.files.editing.parameters import Slider
from sojourn.files.editing.sketch import Place, Sketch
from sojourn.report.live.canvas import Plate

__all__ = [
    "Place",
    "Plate",
    "Sketch",
    "Slider",
    "arranging",
    "cells",
    "forms",
    "parameters",
    "pasting",
]
