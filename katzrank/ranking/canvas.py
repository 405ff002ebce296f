"""A figure on its way to a file. matplotlib is imported only to draw."""

import importlib.util
import io
from pathlib import Path
from typing import Any

from katzrank.base.errors import UsageError

# Without these the time of drawing would be in the file, and two runs would differ.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def require_matplotlib() -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise UsageError("--plot needs matplotlib. In the checkout, run: pip install '.[plot]'")


def check_plot(path: Path) -> None:
    """Raise before the work what drawing to this name would raise after it."""
    if _format(path) not in _METADATA:
        raise UsageError(f"{path}: a plot cannot be written so. Try .png, .svg or .pdf.")
    require_matplotlib()


class Drawing:
    """Panels side by side. pyplot is not used: it keeps global state, and may want a screen."""

    def __init__(self, panels: int) -> None:
        require_matplotlib()
        from matplotlib.figure import Figure

        self.figure = Figure(figsize=(5.5 * panels, 4.2), dpi=130, layout="constrained")
        self.panels: list[Any] = list(self.figure.subplots(1, panels, squeeze=False)[0])
        for panel in self.panels:
            panel.spines[["top", "right"]].set_visible(False)
            panel.grid(alpha=0.25)
            panel.set_axisbelow(True)

    def render(self, path: Path) -> bytes:
        """The content of a file with this name."""
        import matplotlib

        file = io.BytesIO()
        with matplotlib.rc_context({"svg.hashsalt": "katzrank"}):
            self.figure.savefig(file, format=_format(path), metadata=_METADATA[_format(path)])
        return file.getvalue()


def _format(path: Path) -> str:
    return path.suffix[1:].lower() or "png"
