"""Runs one command so that bad input exits 2 with its cause, and with no traceback."""

import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

import typer

from carom_onboard.model.errors import InputError


def run_command(
    command: typer.Typer | Callable[..., None], name: str, arguments: Sequence[str]
) -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a plain ASCII terminal has no ° or ²
    if isinstance(command, typer.Typer):
        app = command
    else:
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        app.command()(command)
    try:
        typer.main.get_command(app).main(
            list(arguments), prog_name=name, help_option_names=["-h", "--help"]
        )
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Keep Python from flushing into the pipe again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    sys.exit(0)
