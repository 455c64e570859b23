"""Tokens as last read from the store, so that an operator can still kill while it is down."""

from contextlib import suppress

from carom.store.errors import StoreUnavailableError
from carom.store.tokens import Tokens, User, digest

LOCAL = User(name="local", role="operator")


class Logins:
    def __init__(self, tokens: Tokens, *, required: bool) -> None:
        self.required = required
        self._tokens = tokens
        self._users = tokens.users()

    def refresh(self) -> None:
        if self.required:
            with suppress(StoreUnavailableError):
                self._users = self._tokens.users()

    def user(self, token: str | None) -> User | None:
        return self._users.get(digest(token or "")) if self.required else LOCAL

    def operators(self) -> set[str]:
        return {user.name for user in self._users.values() if user.role == "operator"}
