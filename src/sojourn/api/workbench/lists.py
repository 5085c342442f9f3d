"""An equipment list as the text of a new model, with advice that can be followed in the page."""

from pathlib import Path
from typing import Any

from sojourn.api.files import load, yaml_text
from sojourn.errors import InputError, listed
from sojourn.files.equipment.document import ample_crews
from sojourn.files.remedies import advising_the_workbench


def as_model(path: Path) -> tuple[str, list[str]]:
    """The text, and notes. The trades are kept, and the answer is that of the list."""
    with advising_the_workbench():
        crews = ample_crews(path)
        try:
            return _with_crews(path, crews)
        except InputError:
            if not crews:
                raise
            return _with_crews(path, {})


def _with_crews(path: Path, crews: dict[str, int]) -> tuple[str, list[str]]:
    settings: dict[str, Any] = {"crews": crews} if crews else {}
    note = (
        f"The list does not say how many crews there are of {listed(crews, 6)}, so each trade has "
        "enough that none of these units waits. Give the real numbers under Whole model."
    )
    remarks = load(path, parameters=settings)._remarks
    return yaml_text(path, settings), [*[note] * bool(crews), *remarks]
