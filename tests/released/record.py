"""What make.py recorded of the release."""

import json
from pathlib import Path

ARCHIVE = Path(__file__).with_name("stored.zip")
RELEASED = json.loads(Path(__file__).with_name("released.json").read_bytes())
IDS = RELEASED["ids"]
