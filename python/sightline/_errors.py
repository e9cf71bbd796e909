"""The exceptions of the package. A file that cannot be written, or a damaged store, is an OSError."""


class Error(ValueError):
    """The base of both kinds. Some errors have a `code`, as diagnostics do."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class InputError(Error):
    """The input is wrong. The message names the file and line, or the table and row from 1, and the cause."""


class NoResultError(Error):
    """The input was understood, but has no result: there are too few points, say, or a network is not rigid."""
