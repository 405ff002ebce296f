"""Marks what certify/ has proven. No other package may import this, so none can forge it."""

from katzrank.base.errors import ForgeryError

SEAL = object()


class Sealed:
    """A dataclass whose first field is `seal: InitVar[object]`. Not even `replace` can make one."""

    def __post_init__(self, seal: object) -> None:
        if seal is not SEAL:
            raise ForgeryError(f"only certify/ makes a {type(self).__name__}")
