"""The package's exception and its warning."""

import os
import sys
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A file, a setting or an argument that cannot be used.

    `path` is the file, or the name of another origin. It and `line` are None where there is none.
    """

    def __init__(self, cause: str, path: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part)
        return f"{place}: {self.cause}" if place else self.cause


class FlorustWarning(UserWarning):
    """Something to know about an input that could be used."""


def warn(messages: Iterable[str]) -> None:
    """Give each message once, at the line that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(messages):
        warnings.warn(message, FlorustWarning, stacklevel=level)
