"""The station, import and simulation, with the modules that Windows lacks taken away."""

import os

from support.commands import carom, carom_json, wait_until
from support.stations import RunningStation

WITHOUT_POSIX = """
import builtins

_import = builtins.__import__

def guarded(name, scope=None, *arguments, **options):
    importer = (scope or {}).get("__name__", "")
    if importer.startswith("carom") and name in "fcntl termios tty pty pwd grp resource".split():
        raise ModuleNotFoundError(f"No module named '{name}'")
    return _import(name, scope, *arguments, **options)

builtins.__import__ = guarded
"""


def test_no_posix_only_module_is_imported(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_POSIX)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with RunningStation(tmp_path, command="demo") as station:
        wait_until(lambda: station.is_ready("xplorer"), "the simulated vehicle")
        station.run("xplorer", "takeoff", height=0.3)
        (tmp_path / "a.csv").write_bytes(station.api.get("/flights/last/export").content)
    assert carom_json("import", tmp_path / "a.csv")
    for name in ("fly", "campaign", "physics"):
        carom(name, "--help")
