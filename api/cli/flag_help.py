"""Show flags in --help without a type: Typer's `<bool>` suggests that they take a value."""

from typing import Any

from typer.core import TyperGroup


class GroupWithBareFlags(TyperGroup):
    """The top command, which clears the type shown for every flag beneath it."""

    # Any, since the classes come from Click or from Typer's own copy, by Typer's version.
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _clear_flag_types(self, ctx)
        return super().parse_args(ctx, args)


def _clear_flag_types(command: Any, context: Any) -> None:
    for parameter in command.get_params(context):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for subcommand in getattr(command, "commands", {}).values():
        _clear_flag_types(subcommand, context)
