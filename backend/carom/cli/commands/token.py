"""Make, list or revoke the tokens that people log in with."""

import sys
from contextlib import suppress
from enum import StrEnum
from typing import Annotated

from typer import Argument, Option, Typer

from carom.store.errors import NoStoreError
from carom.store.store import Store
from carom.store.tokens import User
from carom_onboard.model.errors import InputError

from ..options import Data, Db, Json
from ..output import print_json, print_table

app = Typer(add_completion=False, rich_markup_mode=None, no_args_is_help=True)
Holder = Annotated[str, Argument(help="Whose it is. The log of commands shows this name.")]


class Role(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"


@app.command()
def create(
    name: Holder,
    role: Annotated[Role, Option(help="A viewer can only look.")] = Role.VIEWER,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Print a new token. Only its hash is stored, so it can't be shown again."""
    if not (name.strip() and name.isprintable() and len(name) <= 64):
        raise InputError("the name must be 1 to 64 printable characters")
    user = User.model_validate({"name": name, "role": role.value})
    with Store(data, db) as store:
        token = store.tokens.create(user)
    if as_json:
        print_json({**user.model_dump(), "token": token})
    else:
        print(f"The {role} token of {name}, which is shown only now:", file=sys.stderr)
        print(token)


@app.command("list")
def list_tokens(data: Data = None, db: Db = None, as_json: Json = False) -> None:
    """List who has a token."""
    users = []
    with suppress(NoStoreError), Store(data, db, create=False) as store:
        users = list(store.tokens.users().values())
    if as_json:
        print_json([user.model_dump() for user in users])
    else:
        print_table(("Name", "Role"), [(user.name, user.role) for user in users])


@app.command()
def revoke(name: Holder, data: Data = None, db: Db = None) -> None:
    """Revoke a token. A running station stops taking it within seconds."""
    with Store(data, db, create=False) as store:
        store.tokens.revoke(name)
    print(f"Revoked the token of {name}.")
