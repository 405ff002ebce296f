"""Records as strict JSON, for certificates and for `--json`."""

import json
import math
from collections.abc import Mapping
from typing import Any


def strict_json(record: Mapping[str, Any]) -> str:
    """Fractions and paths become text, and infinities null."""
    return json.dumps(_plain(record), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    return _plain(value.tolist()) if hasattr(value, "tolist") else str(value)
