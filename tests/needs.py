"""What some tests need from outside the project."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data in ../shared are not here")


def program(*names, also=()):
    """The path of an installed program. Without it the test is skipped, or under CI it fails."""
    for name in names:
        if found := next((str(folder / name) for folder in also if (folder / name).exists()), shutil.which(name)):
            return found
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
