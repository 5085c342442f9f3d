"""An equipment list as the text of a new model, with advice that can be followed in the page."""

import re
from pathlib import Path
from typing import Any

from sojourn.api.files import load, yaml_text
from sojourn.errors import InputError, listed
from sojourn.files.equipment.document import ample_crews

# The page has no flags, and the new model no longer names the table, so it takes no options.
_IN_THE_PAGE = {
    r"as with --demand 100": "under Whole model",
    r"as with --crews .*": "so name the crews in the YAML, and paste the list under Components",
    r"set `sheet: .*": "save the sheet that you want as a file of its own, and open that",
    r"set `decimal: .*": "save the list as an Excel workbook, with numbers in its cells",
    r"set `delimiter: .*": "save the list as an Excel workbook",
    r" or, for a table, set `encoding:` .*": "",
    r"in a column headed Needed": "under Needed",
}


def as_model(path: Path) -> tuple[str, list[str]]:
    """The text, and notes. The trades are kept, and the answer is that of the list."""
    try:
        crews = ample_crews(path)
        try:
            return _with_crews(path, crews)
        except InputError:
            if not crews:
                raise
            return _with_crews(path, {})
    except InputError as error:
        raise InputError(_for_page(error.message), error.origin) from None


def _with_crews(path: Path, crews: dict[str, int]) -> tuple[str, list[str]]:
    settings: dict[str, Any] = {"crews": crews} if crews else {}
    note = (
        f"The list does not say how many crews there are of {listed(crews, 6)}, so each trade has "
        "enough that none of these units waits. Give the real numbers under Whole model."
    )
    remarks = map(_for_page, load(path, parameters=settings)._remarks)
    return yaml_text(path, settings), [*[note] * bool(crews), *remarks]


def _for_page(message: str) -> str:
    for pattern, words in _IN_THE_PAGE.items():
        message = re.sub(pattern, words, message)
    return message
