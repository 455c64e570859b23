"""Writes a fit as an airframe file, or as the sections to paste into one, with its plot."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from carom.formats.toml import toml_lines
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse

from .fits import Fit
from .plot import plot_page

_MARK = "# Written by `carom fit`"


def require_replaceable(out: Path) -> None:
    """An earlier fit may be replaced; a file that someone wrote may not."""
    if out.suffix != ".toml":
        raise InputError(f"--out must end in .toml, as airframe files do; got {out}")
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"cannot write {out}: it must be a file in a folder that exists")
    if out.is_file() and out.read_bytes().startswith(_MARK.encode()):
        return
    for path in (out, _plot_path(out), _net_path(out)):
        if path.exists() and path.stat().st_size:
            raise InputError(f"{path} exists and is no earlier fit; choose another --out")


def write_fits(fits: Sequence[Fit], airframe: Airframe | None, out: Path, about: str) -> list[Path]:
    """The files written. With an airframe, `out` is that whole airframe with the new values."""
    document: dict[str, Any] = {}
    contact: dict[str, Any] = {}
    if airframe:
        document = airframe.model_dump(mode="json", exclude_none=True, exclude_unset=True)
        contact = document.pop("contact", {})
        if not airframe.lock and any(fit.section != "edge" for fit in fits):
            contact = {}  # the planner would prefer an old net, or find two sets for one stiffness
    for fit in fits:
        contact[fit.section] = fit.model.model_dump(mode="json", exclude_none=True)
    if airframe:
        parse(Airframe, {**document, "contact": contact}, "the fitted airframe")
    texts = {_plot_path(out): plot_page(fits, about)}
    if "net" in contact:
        texts[_net_path(out)], contact["net"] = _net_text(contact["net"]), _net_path(out).name
    lines = [
        f"{_MARK} from {' '.join(about.split())}.",
        *toml_lines({**document, "contact": contact}),
    ]
    texts[out] = "\n".join(lines) + "\n"
    for path, text in reversed(texts.items()):
        try:
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
    return list(reversed(texts))


def _plot_path(out: Path) -> Path:
    return out.with_suffix(".html")


def _net_path(out: Path) -> Path:
    return out.with_name(f"{out.stem}-net.json")


def _net_text(fields: dict[str, Any]) -> str:
    """One line for each field, and for each layer."""
    layers = ",\n".join(f"    {json.dumps(layer)}" for layer in fields.pop("layers"))
    lines = [f"  {json.dumps(name)}: {json.dumps(value)},\n" for name, value in fields.items()]
    return "{\n" + "".join(lines) + f'  "layers": [\n{layers}\n  ]\n}}\n'
