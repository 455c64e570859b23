"""The CPU time of an MCAP export, beside that of CSV."""

from collections.abc import Iterator
from time import process_time

from carom.formats.exports.formats import ExportFormat, export_pieces
from carom.store.store import Store
from carom_onboard.model.recording import Recording

from ..made_vehicles import looped
from ..processes import exploration
from ..row import Bench, Benchmark, Row


def _export_time(store: Store, flight_id: str, form: ExportFormat) -> float:
    start = process_time()
    sum(map(len, export_pieces(store.flights, flight_id, form)))
    return process_time() - start


def _run(bench: Bench) -> Iterator[Row]:
    header, block = exploration(bench.quick)
    with Store(bench.folder) as store:
        for times in (1, 10):
            blocks = (looped(block, n * len(block), len(block)) for n in range(times))
            flight = store.flights.row(store.flights.save(Recording(header, blocks)))
            rounds = range(3 if times == 1 else 1)
            csv = min(_export_time(store, flight.id, "csv") for _ in rounds)
            mcap = min(_export_time(store, flight.id, "mcap") for _ in rounds)
            yield Row(
                f"MCAP export of {flight.duration:.0f} s of flight",
                f"CSV: {csv:.2f} s",
                "no slower than CSV",
                f"{mcap:.2f} s, {mcap / csv:.2f} times",
                mcap <= csv,
                {"mcap_s": mcap, "csv_s": csv},
            )


BENCHMARKS = (Benchmark("export", _run),)
