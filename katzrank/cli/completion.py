"""The `completion` command."""

import click
from click.shell_completion import get_completion_class

from katzrank.cli.command import Command


@click.command(cls=Command)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print a shell's script for completing commands and options.

    Examples:
        eval "$(katzrank completion bash)"
        katzrank completion fish > ~/.config/fish/completions/katzrank.fish
    """
    script = get_completion_class(shell)
    assert script is not None
    click.echo(script(context.find_root().command, {}, "katzrank", "_KATZRANK_COMPLETE").source())
