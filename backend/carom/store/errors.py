"""What the store refuses, by the kind of answer that the API gives."""

from carom_onboard.model.errors import InputError


class NotFoundError(InputError):
    """Nothing has that id or name."""


class ConflictError(InputError):
    """The request is sound, but the present state forbids it."""


class StoreUnavailableError(InputError):
    """The database can't be reached, read or written just now."""


class ChangedError(ConflictError):
    """It has changed since the caller read it, so writing would undo another's work."""


class DamageError(StoreUnavailableError):
    """What was read is not what was written."""


class NoStoreError(InputError):
    """There is no store at that place, and none was to be made."""
