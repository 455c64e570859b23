"""Reads Carom's CSV export: `t`, then channel names."""

import numpy as np

from carom.formats.tables.layout import Column, key_of
from carom.formats.tables.table import Table
from carom.formats.wording import counted
from carom_onboard.model.channels.table import CHANNELS
from carom_onboard.model.errors import InputError
from carom_onboard.model.recording import Block

from ..csv_logs.sheet import MOST_EXTRAS, Sheet, extra_name
from ..log import EXTRA, Log, Source
from .samples import OwnFlight

_BY_KEY = {key_of(name): name for name in CHANNELS}


def is_carom_csv(table: Table) -> bool:
    return {"t", "airborne", "contact"} <= {column.key for column in table.columns}


def read_carom_csv(table: Table, source: Source) -> OwnFlight:
    time, log = table.require("t"), Log("Carom CSV")
    columns: dict[str, Column] = {}
    for column in table.columns:
        if column.key in _BY_KEY:
            columns[_BY_KEY[column.key]] = table.require(column.heading)
        elif column.heading.lower().startswith(EXTRA) and len(columns) < len(_BY_KEY) + MOST_EXTRAS:
            columns[extra_name(column, columns)] = column
    if unknown := [c for c in table.columns if c.key and c not in (time, *columns.values())]:
        log.warnings.append(f"Left out the unknown columns {table.listing(unknown)}.")
    sheet = Sheet(table, [time, *columns.values()], source, log)
    sheet.set_times(sheet[time] * table.to_si(time, "time"))
    sheet.warn_of_timeless()
    timed = np.flatnonzero(~np.isnan(sheet.t))
    t, first = np.unique(sheet.t[timed], return_index=True)
    if not len(t):
        raise InputError(f"{source.name} has no row with a time")
    if repeats := len(timed) - len(t):
        log.warnings.append(f"Left out {counted(repeats, 'row')} whose time came twice.")
    with np.errstate(over="ignore"):
        values = np.array([sheet[c][timed[first]] for c in columns.values()], dtype=np.float32)
    values[np.isinf(values)] = np.nan
    return OwnFlight(Block(tuple(columns), t - t[0], values), warnings=log.warnings)
