"""sojourn schema"""

import json

from sojourn.api.examples import json_schema
from sojourn.cli import common, options


def run(output: options.Output = None) -> None:
    """Print the JSON Schema of model files, for editors."""
    common.emit(json.dumps(json_schema(), indent=1) + "\n", output)
