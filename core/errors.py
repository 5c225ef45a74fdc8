"""The two ways in which a request can fail through no fault of the program."""


class InputError(ValueError):
    """A file or a setting cannot be used. The message names the cause and the way out."""


class NoPlanError(Exception):
    """No plan that meets the rules was found. `proved` says whether it is certain that none exists."""

    def __init__(self, reason: str, proved: bool) -> None:
        super().__init__(reason, proved)
        self.reason = reason
        self.proved = proved

    def __str__(self) -> str:
        verdict = "No plan exists (proved impossible)" if self.proved else "No plan was found (one may still exist)"
        return f"{verdict}. {self.reason}"
