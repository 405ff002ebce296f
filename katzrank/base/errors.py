"""The ways in which a run can fail, each with its exit code."""

from katzrank.base.wording import spelt


class KatzrankError(Exception):
    """A failure whose message is meant for the user."""

    exit_code = 1

    @property
    def message(self) -> str:
        """With its options marked, for use in another message."""
        return super().__str__()

    def __str__(self) -> str:
        return spelt(self.message)


class InputError(KatzrankError):
    """A file that cannot be read, or a write that failed."""

    exit_code = 1


class UsageError(KatzrankError, ValueError):
    """An option that is wrong, alone or with another."""

    exit_code = 2


class NoSolutionError(KatzrankError):
    """It is proven that alpha is too large, or that the matrix is no nonsingular M-matrix."""

    exit_code = 3


class NotCertifiedError(KatzrankError):
    """The precision could not be proven."""

    exit_code = 4


class GuardError(KatzrankError):
    """Two rankings agree less than was asked."""

    exit_code = 5


class ForgeryError(TypeError):
    """Something is passed off as proven. That is a fault of ours, and never of the input."""
