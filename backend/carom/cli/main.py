"""Finds the command that was asked for and imports only that one, so that help comes at once."""

import gc
import os
import sys
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from carom_onboard import __version__


def command_files() -> dict[str, Path]:
    files = (Path(__file__).parent / "commands").glob("[a-z]*.py")
    return {file.stem.rstrip("_"): file for file in sorted(files)}


def overview() -> str:
    lines = ["Usage: carom COMMAND [OPTIONS]", ""]
    lines += ["A ground control station for drones that touch things.", "", "Commands:"]
    for name, file in command_files().items():
        summary = file.read_text(encoding="utf-8").partition("\n")[0].strip('"')
        lines.append(f"  {name:<11}{summary}")
    return "\n".join([*lines, "", "Start with `carom demo`. `carom COMMAND --help` says more."])


def main() -> NoReturn:
    name, *arguments = sys.argv[1:] or ["--help"]
    if name in ("--help", "-h", "--version"):
        print(f"carom {__version__}" if name == "--version" else overview())
        sys.exit(0)
    files = command_files()
    if name not in files:
        alike = get_close_matches(name, files, 1)
        hint = f"did you mean '{alike[0]}'?" if alike else "`carom --help` lists them"
        print(f"Error: no command '{name}'; {hint}", file=sys.stderr)
        sys.exit(2)
    # Our matrices are tiny, and BLAS threads would only fight the control loop for a core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    gc.disable()  # imports leave little garbage, and searching for it slows every start
    from carom_onboard.runtime.cli.running import run_command

    module = import_module(f"{__package__}.commands.{files[name].stem}")
    gc.freeze()
    gc.enable()
    run_command(getattr(module, "app", None) or module.command, f"carom {name}", arguments)
