"""The entry point: runs a command, and turns its remarks and expected failures into lines on stderr."""

import importlib
import io
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from workbench.errors import WorkbenchError, WorkbenchNote, WorkbenchWarning, with_flags

from . import commands
from .app import app
from .output import say

for module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{module.name}")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"age-workbench {version('age-workbench')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Always ends in SystemExit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Piped results are UTF-8 whatever the locale; a terminal shows what it can.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    said: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"{'Note' if issubclass(category, WorkbenchNote) else 'Warning'}: {with_flags(str(message))}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", WorkbenchWarning)
        warnings.showwarning = show
        try:
            app(arguments, prog_name="workbench")
        except (WorkbenchError, OSError) as error:
            say(f"Error: {with_flags(str(error))}")
            sys.exit(1)
