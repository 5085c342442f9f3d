"""One unit on its own, with modes, delays, imperfect repair or maintenance."""
