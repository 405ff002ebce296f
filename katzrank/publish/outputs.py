"""Which files a run writes, checked before the work. Importing this is cheap: no numba."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from katzrank.base.errors import UsageError
from katzrank.formats.rankings.kinds import Kind, kind_of, nodes_path
from katzrank.publish.certificates import certificate_path
from katzrank.ranking.canvas import Drawing, check_plot
from katzrank.store.atomic import Staging, check_writable, is_regular

ALPHA = "{alpha}"


@dataclass(frozen=True)
class Output:
    """Where results go. {alpha} in a name stands for each alpha."""

    path: Path | None = None  # None for standard output
    top: int | None = None
    order: Literal["rank", "node"] | None = None  # by rank, where the format allows it
    certificate: Path | None = None  # a copy, besides FILE.json
    plot: Path | None = None
    rows: bool = True  # False if standard output is to get no ranking
    subject: str = ""  # the name of the graph, for the title of a plot

    @property
    def kind(self) -> Kind:
        return kind_of(self.path)

    @property
    def certificates(self) -> list[Path]:
        paths = [certificate_path(self.path)] if self.path and is_regular(self.path) else []
        if self.certificate and not any(_same_file(self.certificate, path) for path in paths):
            paths.append(self.certificate)
        return paths

    @property
    def nodes_file(self) -> Path | None:
        """Where labels go if the ranking has no room for them."""
        beside_text = self.path and self.kind.format == "tsv" and is_regular(self.path)
        if self.path and (self.kind.is_array or beside_text):
            return nodes_path(self.path)
        return None

    @property
    def files(self) -> list[Path]:
        """What is written for certain. FILE.nodes depends on the graph, but beside an array the
        name is ours in any case: it is removed if it is not written."""
        beside = self.nodes_file if self.kind.is_array else None
        return [*filter(None, (self.path, beside, self.plot)), *self.certificates]

    def for_alpha(self, alpha: str) -> "Output":
        def named(path: Path | None) -> Path | None:
            return path and Path(str(path).replace(ALPHA, alpha.replace("/", "_")))

        return replace(
            self, path=named(self.path), certificate=named(self.certificate), plot=named(self.plot)
        )


def check_outputs(output: Output, inputs: Iterable[Path], several: bool) -> None:
    """Raise now whatever saving would raise for the names alone."""
    if output.kind.is_array and (output.top is not None or output.order == "rank"):
        option = "--order rank" if output.top is None else "`--top`"
        raise UsageError(
            f"{output.path} holds every node in node order, so {option} cannot apply. "
            "Try .tsv, .csv or .parquet."
        )
    named = (output.path, output.certificate, output.plot)
    shared = [path for path in named if path and ALPHA not in str(path)]
    if several and (shared or (output.path is None and output.rows)):
        raise UsageError(
            f"several alphas cannot share {shared[0] if shared else 'standard output'}. "
            f"Put {ALPHA} in each file's name, as in -o 'scores-{ALPHA}.tsv'."
        )
    if output.plot:
        check_plot(output.plot)
    refuse_clashes(output.files, inputs)
    for path in output.files:
        if ALPHA not in str(path.parent):
            check_writable(path)


def save_plot(drawing: Drawing, path: Path) -> None:
    """A plot that comes with no ranking."""
    with Staging() as staging:
        staging.open(path).write(drawing.render(path))
        staging.commit()


def refuse_clashes(files: Iterable[Path], inputs: Iterable[Path]) -> None:
    """No file may be written twice, or over an input."""
    ordinary = [path for path in files if is_regular(path)]
    for source in inputs:
        for path in ordinary:
            inside = os.path.exists(path) and _same_file(
                Path(os.path.realpath(path)).parent, source
            )
            if inside or _same_file(path, source):
                raise UsageError(f"{path} is an input, and would be overwritten. Try another name.")
    for place, path in enumerate(ordinary):
        if any(os.path.realpath(path) == os.path.realpath(other) for other in ordinary[:place]):
            raise UsageError(f"{path} would be written twice. Give each output its own name.")


def _same_file(one: Path, other: Path) -> bool:
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
