"""Errors that are shown to the user as they stand."""

from typing import Self


class InputError(Exception):
    """Bad input. The message names the cause; the command line exits 2 and the API answers 4xx."""

    loc: tuple[str | int, ...] = ()  # the path of the field at fault, where that is known
    causes: tuple["InputError", ...] = ()  # each mistake that the message sums up

    def at(self, *loc: str | int) -> Self:
        self.loc = loc
        return self


class RefusalError(InputError):
    """A well-formed command that this vehicle will not fly, with the reason."""
