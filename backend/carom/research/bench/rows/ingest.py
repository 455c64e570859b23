"""How many vehicles one station stores, and in how little room, beside other ways to store them."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa
import zstandard

from carom.store.folder import DATABASE_FILE
from carom.store.store import Store
from carom_onboard.model.port import TICK
from carom_onboard.model.recording import Block, Recording

from ..made_vehicles import RECORD_SAMPLES, MadeVehicle, await_commit, looped, made_records
from ..processes import cpu_seconds, exploration, station
from ..row import NO_PEER, Bench, Benchmark, Row


def _batches(block: Block, size: int, samples: int) -> list[Block]:
    return [looped(block, first, size) for first in range(0, samples, size)]


def _rows_rate(block: Block, file: Path) -> float:
    """Samples a second of CPU time, for a row each through SQLAlchemy, a commit each second."""
    names = ["t", *block.channels]
    table = sa.Table("samples", sa.MetaData(), *(sa.Column(name, sa.Double) for name in names))
    engine = sa.create_engine(sa.URL.create("sqlite", database=str(file)))
    table.create(engine)
    batches, start = _batches(block, 500, len(block)), time.process_time()
    for batch in batches:
        rows = zip(batch.t.tolist(), *batch.values.tolist(), strict=True)
        with engine.begin() as connection:
            connection.execute(table.insert(), [dict(zip(names, row, strict=True)) for row in rows])
    engine.dispose()
    return 500 * len(batches) / (time.process_time() - start)


def _blocks_rate(block: Block, file: Path) -> float:
    """For one-second blocks compressed whole into SQLite, with no socket, map or levels."""
    batches, start = _batches(block, 500, 5 * len(block)), time.process_time()
    with closing(sqlite3.connect(file)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("CREATE TABLE blocks (t REAL, data BLOB)")
        for batch in batches:
            data = zstandard.compress(batch.t.tobytes() + batch.values.tobytes(), 1)
            connection.execute("INSERT INTO blocks VALUES (?, ?)", (batch.t[0], data))
            connection.commit()
    return 500 * len(batches) / (time.process_time() - start)


def _rerun_rate(block: Block, file: Path) -> float | None:
    """For the agent's batches into a file, with all channels as one entity, its fastest way."""
    try:
        import rerun
    except ImportError:
        return None
    stream = rerun.RecordingStream("carom-bench")
    stream.save(file)
    batches = _batches(block, RECORD_SAMPLES, len(block))
    for some in (batches[:1], batches):  # the first call imports much, and is not timed
        start = time.process_time()
        for batch in some:
            times = [rerun.TimeColumn("t", duration=batch.t)]
            stream.send_columns("vehicle", times, rerun.Scalars.columns(scalars=batch.values.T))
        stream.flush()
    stream.disconnect()
    return RECORD_SAMPLES * len(batches) / (time.process_time() - start)


def _stream(bench: Bench, count: int, seconds: float) -> dict[str, float]:
    """That many vehicles fly at once, with no one watching."""
    (header, block), period = exploration(bench.quick), RECORD_SAMPLES * TICK
    records, behind = made_records(block, seconds), 0
    with station(bench.folder / f"data-{count}") as running:
        vehicles = [MadeVehicle(running.link, f"v{number}", header) for number in range(count)]
        await_commit(vehicles, 60)
        used, start = cpu_seconds(running.process.pid), time.monotonic()
        for number, body in enumerate(records):
            time.sleep(max(start + number * period - time.monotonic(), 0))
            for place, vehicle in enumerate(vehicles):
                vehicle.send_record(body)
                if (number + place) % 5 == 0:
                    vehicle.report()
                    committed = vehicle.progress.committed if vehicle.progress else 0
                    behind = max(behind, vehicle.sent - committed)
        took = time.monotonic() - start
        await_commit(vehicles, 60)
        used = cpu_seconds(running.process.pid) - used
        stored = sum(flight["samples"] for flight in running.ask("/flights"))
        for vehicle in vehicles:
            vehicle.close()
    lost = count * len(records) * RECORD_SAMPLES - stored
    return {"lost": lost, "rate": stored / used, "behind_s": behind * period, "took_s": took}


def _ingest(bench: Bench) -> Iterator[Row]:
    block, seconds = exploration(bench.quick)[1], 1.0 if bench.quick else 30.0
    peers = {
        "rows": _rows_rate(block, bench.folder / "rows.db"),
        "bare blocks": _blocks_rate(block, bench.folder / "blocks.db"),
        "Rerun": (rerun := _rerun_rate(block, bench.folder / "flight.rrd")),
    }
    said = "; ".join(f"{name} {NO_PEER if r is None else f'{r:,.0f}'}" for name, r in peers.items())
    for count in (3,) if bench.quick else (25, 250):
        found = _stream(bench, count, seconds)
        kept_up = not found["lost"] and found["took_s"] < seconds + 1 and found["behind_s"] < 5
        yield Row(
            f"Ingest of {count} vehicles at 500 Hz, {len(block.channels)} channels, to the commit",
            f"samples a CPU second: {said}",
            "3 times Rerun; none lost",
            f"{found['rate']:,.0f} samples a CPU second"
            + (f", {found['rate'] / rerun:.1f} times Rerun" if rerun else "")
            + f"; {found['lost']:.0f} lost, at most {found['behind_s']:.1f} s uncommitted",
            kept_up and (found["rate"] >= 3 * rerun if rerun else None),
            found | {name: r for name, r in peers.items() if r is not None},
        )


def _storage(bench: Bench) -> Iterator[Row]:
    header, block = exploration(bench.quick)
    Store(bench.folder).close()
    empty = (bench.folder / DATABASE_FILE).stat().st_size
    with Store(bench.folder) as store:
        store.flights.save(Recording(header, [block]))
    ours = ((bench.folder / DATABASE_FILE).stat().st_size - empty) / len(block)
    _rows_rate(block, bench.folder / "rows.db")
    rows = (bench.folder / "rows.db").stat().st_size / (-(-len(block) // 500) * 500)
    yield Row(
        f"Storage of a {len(block.channels)}-channel sample, with levels and map",
        f"{rows:.0f} bytes as rows",
        "a third of rows, lossless",
        f"{ours:.0f} bytes, {ours / rows:.0%} of rows",
        ours <= rows / 3,
        {"bytes": ours, "rows_bytes": rows},
    )


BENCHMARKS = (Benchmark("ingest", _ingest), Benchmark("storage", _storage))
