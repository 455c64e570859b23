"""Loads plug-ins: those installed under the entry point `carom.plugins`, and those named.

Only the command line and the Python API name them. No request, mission or campaign file does.
"""

import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from hashlib import sha256
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from ..model.channels.table import CHANNELS
from ..model.errors import InputError
from ..model.parameters.plugged import schema_of
from ..model.plugins import LOADED, describe_error
from ..perception.plugins import Estimator, channels_of
from ..steps.commands import NOT_STEPS
from ..steps.registry import BUILT_IN, STEP_TYPES
from ..steps.step import Step
from .budget import Budget

_NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
_COMMAND_FIELDS = {"id", "expires_in", "issued_at"}


@dataclass(frozen=True, slots=True)
class PluginCode:
    """A module's name, or a file with its text, so that another machine needs no copy."""

    name: str
    text: bytes | None = None


Plugin = str | Path | PluginCode | type | Any  # or a class or metric itself
_digests: dict[PluginCode, str] = {}
_in_use = threading.RLock()


def load_plugins(plugins: Iterable[Plugin] = ()) -> None:
    """For the rest of this process."""
    LOADED.new_budget = Budget
    for plugin in (*_installed(), *plugins):
        if callable(plugin):
            if not _register(plugin):
                raise InputError(f"{plugin!r} is not a step, an estimator or a metric")
        elif (code := _code_of(plugin)) not in _digests:
            _load(code)


@contextmanager
def using_plugins(plugins: Iterable[Plugin] = ()) -> Iterator[None]:
    """For one block. The tables are the whole process's, so threads take turns."""
    tables: tuple[dict[Any, Any], ...] = (STEP_TYPES, LOADED.estimators, LOADED.metrics, _digests)
    with _in_use:
        before = [set(table) for table in tables]
        try:
            load_plugins(plugins)
            yield
        finally:
            for table, kept in zip(tables, before, strict=True):
                for name in table.keys() - kept:
                    del table[name]


def loaded_code() -> tuple[PluginCode, ...]:
    """What `load_plugins` needs to do the same in another process."""
    return tuple(_digests)


def describe_plugins() -> dict[str, Any] | None:
    """What a flight records of them, and a station needs to show their forms and channels."""
    steps = {name: step for name, step in STEP_TYPES.items() if name not in BUILT_IN}
    if not (steps or LOADED.estimators or _digests):
        return None
    return {
        "sources": {Path(code.name).name: digest for code, digest in _digests.items()},
        "steps": {name: step.schema.model_json_schema() for name, step in steps.items()},
        "parameters": {
            f"{name}.{field}": schema
            for name, estimator in LOADED.estimators.items()
            for field, schema in schema_of(estimator).model_json_schema()["properties"].items()
        },
        "channels": [asdict(c) for each in LOADED.estimators.values() for c in channels_of(each)],
    }


@cache
def _installed() -> tuple[PluginCode, ...]:
    modules = {point.module for point in entry_points(group="carom.plugins")}
    return tuple(map(PluginCode, sorted(modules)))


def _code_of(plugin: str | Path | PluginCode) -> PluginCode:
    if isinstance(plugin, PluginCode):
        return plugin
    if isinstance(plugin, str) and re.fullmatch(r"[\w.]+(?<!\.py)", plugin):
        if not Path(f"{plugin}.py").is_file():
            return PluginCode(plugin)
        plugin = f"{plugin}.py"  # a command's path does not hold the present folder
    try:
        path = Path(plugin).expanduser().resolve()
        return PluginCode(str(path), path.read_bytes())
    except OSError as error:
        raise InputError(f"the plug-in {plugin} can't be read: {error.strerror}") from None


def _load(code: PluginCode) -> None:
    try:
        module = import_module(code.name) if code.text is None else _run(code.name, code.text)
    except (Exception, SystemExit) as error:
        raise InputError(f"the plug-in {code.name} did not load: {describe_error(error)}") from None
    public = [value for name, value in vars(module).items() if not name.startswith("_")]
    if not sum(map(_register, public)):
        raise InputError(f"the plug-in {code.name} has no step, estimator or metric")
    file = getattr(module, "__file__", None)
    text = code.text or (Path(file).read_bytes() if file else b"")
    _digests[code] = sha256(text).hexdigest()[:16]


def _run(path: str, text: bytes) -> ModuleType:
    """The name follows from the text, so every process pickles its classes alike."""
    name = f"carom_plugin_{sha256(text).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = path
        try:
            exec(compile(text, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _register(value: Any) -> bool:
    """Whether it is something that a plug-in offers."""
    if getattr(value, "is_metric", None) is True:
        return _add(LOADED.metrics, value.__name__, value, "metric")
    if not isinstance(value, type) or value.__module__.startswith("carom_onboard."):
        return False
    if issubclass(value, Step) and hasattr(value, "schema"):
        name = value.schema.model_fields["type"].default
        if not isinstance(name, str):
            raise InputError(f'{value.schema.__name__} needs `type: Literal["NAME"] = "NAME"`')
        if name in BUILT_IN | NOT_STEPS:
            raise InputError(f"the step '{name}' has the name of a built-in command")
        if taken := _COMMAND_FIELDS & value.schema.model_fields.keys():
            raise InputError(f"the step '{name}' can't have a field '{min(taken)}': commands do")
        return _add(STEP_TYPES, name, value, "step")
    if issubclass(value, Estimator) and hasattr(value, "name"):
        names = [channel.name for channel in channels_of(value)]
        if len(set(names)) < len(names) or not all(re.fullmatch(r"[\w.]+", n) for n in names):
            raise InputError(f"the channels of '{value.name}' need distinct names such as force.x")
        if any(name.partition(".")[0] == value.name for name in CHANNELS):
            raise InputError(f"the estimator '{value.name}' has the name of a built-in channel")
        if any(field.is_required() for field in value.Parameters.model_fields.values()):
            raise InputError(f"each parameter of '{value.name}' needs a default")
        return _add(LOADED.estimators, value.name, value, "estimator")
    return False


def _add(table: dict[str, Any], name: str, value: object, kind: str) -> bool:
    if not _NAME.fullmatch(name):
        raise InputError(f"the {kind} '{name}' needs a name of lower-case letters, digits and _")
    if table.setdefault(name, value) is not value:
        raise InputError(f"two plug-ins have a {kind} '{name}'")
    return True
