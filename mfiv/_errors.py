"""The errors that a user can mend. Anything else that is raised is our own fault."""


class MfivError(Exception):
    """A refusal whose message says what is wrong and how to mend it."""


class InputError(MfivError, ValueError):
    """Input that cannot be read. The message names the file, the place and the cause."""

    def __init__(self, source: str, cause: str, place: str | None = None) -> None:
        super().__init__(source, cause, place)
        self.source, self.cause, self.place = source, cause, place

    def __str__(self) -> str:
        where = f"{self.source}, {self.place}" if self.place else self.source
        return f"{where}: {self.cause}"


class SettingsError(MfivError, ValueError):
    """A setting that is unknown or out of range."""


class UsageError(SettingsError):
    """A call whose arguments are wrong, whatever the input."""
