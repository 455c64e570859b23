"""Importing logs, from the file to a stored flight with its contacts and map."""

from collections.abc import Iterator
from pathlib import Path
from time import process_time

from ..row import Bench, Benchmark, Row

_REAL_TIMES = 200
_REAL_TIMES_AT_1_KHZ = 150
_GROWTH = 1.25  # of the time for each megabyte, from the small log to the large one
_BESIDE_PYMAVLINK = 1.5


def _seconds_to_import(bench: Bench, path: Path, airframe: str | None = None) -> float:
    from carom.analysis.importing import import_log
    from carom.formats.logs.log import Source
    from carom.store.store import Store
    from carom_onboard.model.airframes.loading import load_airframe

    with Store(bench.folder / "store") as store:
        begun = process_time()
        import_log(store, Source(path, path.name), load_airframe(airframe) if airframe else None)
        return process_time() - begun


def _ulog(bench: Bench) -> Iterator[Row]:
    from ..made_logs import ULOG_BYTES_A_SECOND, MadeFlight, write_ulog

    path, large = bench.folder / "flight.ulg", 2 if bench.quick else 100
    pace = {}
    for megabytes in (0.5, large / 2 if bench.quick else large / 10, large):  # the first warms up
        flight = MadeFlight(megabytes * 1e6 / ULOG_BYTES_A_SECOND)
        write_ulog(path, flight)
        seconds, size = _seconds_to_import(bench, path), path.stat().st_size / 1e6
        pace[size] = seconds / size
    for airframe, spent in (
        ("with contacts", seconds),
        ("with forces too", _seconds_to_import(bench, path, "rigid")),
    ):
        speed = flight.duration / spent
        yield Row(
            f"Importing a {size:.0f} MB ULog ({flight.duration / 60:.0f} min), {airframe}",
            "",
            f"{_REAL_TIMES}× real time",
            f"{speed:.0f}× ({spent:.1f} s)",
            speed >= _REAL_TIMES,
            {"megabytes": size, "seconds": spent, "real_times": speed},
        )
    _, small, _ = pace
    growth = pace[size] / pace[small]
    yield Row(
        f"Time for each megabyte of ULog, at {size:.0f} MB against {small:.0f} MB",
        "",
        "in proportion",
        f"{growth:.2f} times",
        growth <= _GROWTH,
        {"growth": growth},
    )


def _fast_ulog(bench: Bench) -> Iterator[Row]:
    from ..made_logs import MadeFlight, write_ulog

    path = bench.folder / "fast.ulg"
    for duration in (15, 30 if bench.quick else 600):  # the first warms up
        write_ulog(path, MadeFlight(duration), imu_rate=1000)
        seconds = _seconds_to_import(bench, path)
    speed = duration / seconds
    yield Row(
        f"Importing a ULog with its IMU at 1 kHz ({duration} s), with contacts",
        "",
        f"{_REAL_TIMES_AT_1_KHZ}× real time",
        f"{speed:.0f}× ({seconds:.1f} s)",
        speed >= _REAL_TIMES_AT_1_KHZ,
        {"seconds": seconds, "real_times": speed},
    )


def _beside_pymavlink(bench: Bench) -> Iterator[Row]:
    from pymavlink import mavutil

    from ..made_logs import MadeFlight, write_dataflash, write_tlog

    for name, ending, write in (
        ("tlog", "tlog", write_tlog),
        ("DataFlash log", "bin", write_dataflash),
    ):
        path = bench.folder / f"flight.{ending}"
        for duration in (15, 30 if bench.quick else 600):  # the first warms up
            write(path, MadeFlight(duration))
            ours, begun = _seconds_to_import(bench, path), process_time()
            reader = mavutil.mavlink_connection(str(path), dialect="common")
            while reader.recv_msg() is not None:
                pass
            reader.close()
            peer = process_time() - begun
        yield Row(
            f"Importing a {path.stat().st_size / 1e6:.1f} MB {name}, analysis included",
            f"pymavlink only reading it: {peer:.2f} s",
            f"{_BESIDE_PYMAVLINK} times that",
            f"{ours / peer:.2f} times ({ours:.2f} s)",
            ours <= _BESIDE_PYMAVLINK * peer,
            {"seconds": ours, "peer_seconds": peer},
        )


BENCHMARKS = (
    Benchmark("import-ulog", _ulog),
    Benchmark("import-1khz", _fast_ulog),
    Benchmark("import-mavlink", _beside_pymavlink),
)
