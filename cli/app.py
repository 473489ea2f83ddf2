"""The command tree, and the decorator that adds a command to it."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from enum import StrEnum
from typing import Any

import typer
from typer.core import TyperGroup


class Panel(StrEnum):
    """The headings of `workbench --help`, in the order of a study."""

    START = "Start"
    DATA = "Bring data in"
    LINK = "Link"
    VALIDATE = "Validate"
    ANALYSE = "Analyse"
    PUBLISH = "Publish"
    STORE = "Look after the store"


# Within a heading these come first, in this order; the rest follow by name.
_FIRST = (
    "demo",
    "status",
    "import",
    "link",
    "links",
    "explain",
    "decide",
    "score",
    "scores",
    "sample",
    "samples",
    "serve",
    "cohort",
    "lifetable",
    "quality",
    "misreporting",
    "adjustment",
    "bands",
    "compare",
    "fit",
    "tail",
    "regress",
    "report",
)


class _InOrderOfStudy(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        def place(name: str) -> tuple[int, int, str]:
            panel = Panel(getattr(self.commands[name], "rich_help_panel", ""))
            return list(Panel).index(panel), (*_FIRST, name).index(name), name

        return sorted(self.commands, key=place)


app = typer.Typer(
    name="workbench",
    cls=_InOrderOfStudy,
    help="Record linkage, age validation and old-age mortality from death files.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def group(name: str, panel: Panel, summary: str) -> typer.Typer:
    """A command with subcommands, such as `workbench import`."""
    subcommands = typer.Typer(help=summary, no_args_is_help=True)
    app.add_typer(subcommands, name=name, rich_help_panel=panel.value)
    return subcommands


import_app = group("import", Panel.DATA, "Read files into the store; list and undo imports.")

Command = Callable[..., None]


def command(name: str, under: Panel | typer.Typer, *, example: str) -> Callable[[Command], Command]:
    """Register a command under a heading or a group.

    A parameter whose type is a dataclass, such as `Output`, stands for that class's fields as options.
    """

    def register(function: Command) -> Command:
        parent, panel = (app, under.value) if isinstance(under, Panel) else (under, None)
        parent.command(name, rich_help_panel=panel, epilog=f"Example: workbench {example}")(_with_groups(function))
        return function

    return register


def _with_groups(function: Command) -> Command:
    declared = inspect.signature(function).parameters
    groups: dict[str, Any] = {name: own.annotation for name, own in declared.items() if is_dataclass(own.annotation)}
    members = {name: inspect.signature(kind).parameters for name, kind in groups.items()}

    @functools.wraps(function)
    def run(**values: object) -> None:
        built = {name: kind(**{field: values.pop(field) for field in members[name]}) for name, kind in groups.items()}
        function(**built, **values)

    flat = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, own in declared.items()
        for parameter in (members[name].values() if name in groups else [own])
    ]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
