"""Picks the reader for a CSV by its headings."""

from carom.formats.tables.table import Table

from ..log import Log, Source
from ..own.csv import is_carom_csv, read_carom_csv
from ..own.samples import OwnFlight
from .general import read_general
from .motive import is_motive, read_motive
from .px4_columns import has_old_px4_names, px4_topic_of, read_old_px4, read_px4_topic
from .vicon import is_vicon, read_vicon


def read_csv(source: Source) -> Log | OwnFlight:
    table = Table(source.path, source.name)
    if source.columns:
        return read_general(table, source)
    if is_motive(table):
        return read_motive(table, source)
    if is_vicon(table):
        return read_vicon(table, source)
    if is_carom_csv(table):
        return read_carom_csv(table, source)
    if source.frame is None:
        if has_old_px4_names(table):
            return read_old_px4(table, source)
        if topic := px4_topic_of(table):
            return read_px4_topic(table, topic, source)
    return read_general(table, source)
