"""Print docs/commands.md from the commands' own help: `make docs`."""

from collections.abc import Iterator

import click

from katzrank.cli.group import katzrank

INTRODUCTION = """\
# Commands

This page is the output of `--help`. `make docs` writes it again.
"""


def sections(command: click.Command, parent: click.Context | None = None) -> Iterator[str]:
    context = click.Context(
        command, parent, command.name, terminal_width=98, **command.context_settings
    )
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for subcommand in getattr(command, "commands", {}).values():
        yield from sections(subcommand, context)


def page() -> str:
    return "\n".join([INTRODUCTION, *sections(katzrank)])


if __name__ == "__main__":
    print(page(), end="")
