"""A figure on its way to a file. matplotlib is imported only to draw."""

import contextlib
import importlib.util
import io
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from katzrank.base.errors import UsageError

# Without these the time of drawing would be in the file, and two runs would differ.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def require_matplotlib() -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise UsageError("`--plot` needs matplotlib. In the checkout, run: pip install '.[plot]'")


def check_plot(path: Path) -> None:
    """Raise before the work what drawing to this name would raise after it."""
    if _format(path) not in _METADATA:
        raise UsageError(f"{path}: a plot cannot be written so. Try .png, .svg or .pdf.")
    require_matplotlib()


class Drawing:
    """Panels side by side. pyplot is not used: it keeps global state, and may want a screen."""

    def __init__(self, panels: int) -> None:
        require_matplotlib()
        with _hushed():
            from matplotlib.figure import Figure

        self.figure = Figure(figsize=(5.5 * panels, 4.2), dpi=130, layout="constrained")
        self.panels: list[Any] = list(self.figure.subplots(1, panels, squeeze=False)[0])
        self._quotes: list[tuple[Any, str, int]] = []
        for panel in self.panels:
            panel.spines[["top", "right"]].set_visible(False)
            panel.grid(alpha=0.25)
            panel.set_axisbelow(True)

    def quote(self, label: Any, width: int) -> None:
        """Marks a label as holding users' text, which may be long, and in any script."""
        self._quotes.append((label, label.get_text(), width))

    def render(self, path: Path) -> bytes:
        """The content of a file with this name."""
        import matplotlib

        from katzrank.ranking.lettering import letter

        file, format = io.BytesIO(), _format(path)
        settings: Any = {"svg.hashsalt": "katzrank", "svg.fonttype": "none", "pdf.fonttype": 42}
        with _hushed(), matplotlib.rc_context(settings):
            letter(self._quotes, viewer_has_fonts=format == "svg")
            if format == "svg":
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            self.figure.savefig(file, format=format, metadata=_METADATA[format])
        return file.getvalue()


@contextlib.contextmanager
def _hushed() -> Iterator[None]:
    """matplotlib logs how it finds its fonts and its cache, which is no news of the run."""
    log = logging.getLogger("matplotlib")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            yield
    finally:
        log.setLevel(level)


def _format(path: Path) -> str:
    return path.suffix[1:].lower() or "png"
