"""Compiling side by side: all kernels by `compile`, and the usual ones during a first run."""

import click

from katzrank.base import compiling
from katzrank.base.options import Resources
from katzrank.base.progress import Progress
from katzrank.cli.command import Command
from katzrank.cli.reporter import Reporter


@click.command("compile", cls=Command)
@click.option(
    "--threads",
    type=click.IntRange(1),
    metavar="N",
    help="How many kernels to compile at once. Default: as many as there are cores, up to 8.",
)
@click.option("-q", "--quiet", is_flag=True, help="Print nothing but errors.")
def compile_kernels(threads: int | None, quiet: bool) -> None:
    """Compile every kernel now, as when building a container image.

    No command needs this: a small graph is ranked without compiling, and a large one compiles
    what it uses and keeps the code. That code is for this kind of processor.

    Examples:
        katzrank compile
        NUMBA_CACHE_DIR=/opt/kernels katzrank compile --threads 4
    """
    from katzrank.kernels import building, cache, signatures

    folder, total = cache.writable_folder(), len(signatures.listed())
    with Reporter(quiet=quiet, verbose=False) as report:
        built = building.build_all(Resources(threads=threads))
        for done, _ in enumerate(built, 1):
            report(Progress("compiling", done, total, "kernels"))
        report.say(f"Every kernel is compiled, in {folder}.")


def compile_ahead_if_large(resources: Resources, writes_text: bool, has_top: bool) -> None:
    """`writes_text` is for a whole ranking: a few rows need no compiled code."""

    def look_ahead() -> None:
        from katzrank.kernels import building

        building.look_ahead(resources, writes_text, has_top)

    compiling.large_run.listen(look_ahead)
