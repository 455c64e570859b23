"""Picks one body from a table whose rows take turns between several."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from carom.formats.tables.layout import Column, key_of
from carom.formats.tables.table import Table
from carom_onboard.model.errors import InputError

from ..bodies import chosen_body
from ..log import Floats, Log, Source
from .sheet import Sheet

_BODIES = ("body", "vehicle", "drone", "robot", "uav", "object", "subject", "imu")
_NAMING = ("childframeid", *(body + label for body in _BODIES for label in ("", "id", "name")))
_MOST_BODIES, _MOST_TEXT_COLUMNS = 100, 8
_APART = 0.05  # m between the readings of two bodies


def keep_one_body(
    table: Table,
    sheet: Sheet,
    motion: Sequence[Column],
    spare: Sequence[Column],
    source: Source,
    log: Log,
) -> list[Column]:
    """Leaves out the other bodies' rows, and gives the columns that told them apart.

    Such a column is named for it, or the track is far shorter once its rows are split by it.
    """
    ranked = sorted(spare, key=lambda column: not column.key.endswith(_NAMING))
    texts = [column for column in ranked if column not in sheet][:_MOST_TEXT_COLUMNS]
    t, telling = sheet.clock(motion[0])[0], list[Column]()
    values = sheet.stacked(motion)
    rows = np.flatnonzero(~np.isnan(t + values.sum(axis=0)))
    rows = rows[np.argsort(t[rows], kind="stable")]
    for column in (c for c in ranked if c in sheet or c in texts):
        labels = sheet[column] if column in sheet else _labels(table, column)
        found = np.unique(labels[rows])
        found = found[~np.isnan(found)] if column in sheet else found[found != ""]
        if not 1 < len(found) <= min(_MOST_BODIES, len(rows) / 3):
            continue
        own = {f"{x:.12g}" if column in sheet else str(x): rows[labels[rows] == x] for x in found}
        travel = {name: _length(values[:, each]) for name, each in own.items()}
        named = column.key.endswith(_NAMING)
        mixed = sum(travel.values()) < 0.5 * _length(values[:, rows]) and _overlap(
            t, list(own.values())
        )
        if named or mixed:
            names = sorted(
                own, key=lambda name: -np.ptp(values[:, own[name]], axis=1).sum().round(2)
            )
            chosen = chosen_body(names, replace(source, body=None) if telling else source, log)
            log.vehicle, rows = log.vehicle or chosen, own[chosen]
            sheet.leave_out(np.isin(labels, found) & (labels != labels[rows[0]]))
            telling.append(column)
    return telling


def refuse_mixed_bodies(track: Floats, name: str) -> None:
    """Readings that are far nearer to the one some rows back than to the last."""
    if track.shape[1] < 20:
        return
    last, *earlier = (
        np.median(np.linalg.norm(track[:, back:] - track[:, :-back], axis=0))
        for back in range(1, 9)
    )
    if last > _APART and last > 10 * min(earlier):
        raise InputError(
            f"{name}: its positions jump back and forth by {last:.2f} m, so its rows follow "
            "several bodies, and no column tells them apart. Add a column `body`"
        )


def _labels(table: Table, column: Column) -> NDArray[np.str_]:
    """Each in its first spelling."""
    texts = table.texts(column)
    spelling: dict[str, str] = {}
    names = {text: spelling.setdefault(key_of(text), text[:100]) for text in dict.fromkeys(texts)}
    return np.array([names[text] for text in texts])


def _length(track: Floats) -> float:
    """Without placeholders for lost tracking, which any column of marker counts would split off."""
    real = track[:, np.ptp(np.abs(track), axis=0) > 0]
    return float(np.linalg.norm(np.diff(real), axis=0).sum())


def _overlap(t: Floats, groups: Sequence[NDArray[np.intp]]) -> bool:
    """Whether each was followed while the busiest was. Phases of one flight are not."""
    busiest = t[max(groups, key=len)]
    return all(len(g) > 2 and t[g[0]] < busiest[-1] and t[g[-1]] > busiest[0] for g in groups)
