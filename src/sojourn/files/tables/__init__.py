"""Tables: delimited text, Excel, ODS and JSON."""

from sojourn.files.tables.read import read_table
from sojourn.files.tables.table import Table

__all__ = ["Table", "read_table"]
