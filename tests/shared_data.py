"""Real feeds, days and checkers, which lie beside the checkout where they are to be had."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def shared(path):
    """Return the file or folder, or skip the test. In CI nothing may skip."""
    found = SHARED / path
    if not found.exists():
        if os.environ.get("CI") == "true":
            pytest.fail(f"the real data is missing: {found}")
        pytest.skip(f"needs real data that is not part of the project: {path}")
    return found
