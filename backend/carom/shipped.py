"""Finds the files that the wheel carries, which in a checkout stand at its top."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def _find(in_wheel: str, in_checkout: str) -> Path:
    installed = _PACKAGE / "_files" / in_wheel
    return installed if installed.is_dir() else _PACKAGE.parents[1] / in_checkout


DASHBOARD = _find("dashboard", "frontend/dist")
EXAMPLES = _find("examples", "examples")
MIGRATIONS = _find("migrations", "migrations")
