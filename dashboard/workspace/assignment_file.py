"""An assignment as a file that `--from` reads."""

import json
from collections.abc import Mapping


def assignment_json(assignment: Mapping[str, str]) -> bytes:
    """A CSV file would have to alter any ID that a spreadsheet takes for a formula, and so repeat another plan."""
    return json.dumps(dict(assignment), indent=0).encode()
