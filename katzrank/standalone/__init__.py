"""The checker, which users copy out and run alone. It imports nothing of ours."""

from importlib import resources


def source() -> str:
    return resources.files(__name__).joinpath("check.py").read_text("utf-8")
