import io
import zipfile

import numpy as np
import pytest
import trimesh
import yaml

import carom
from carom.formats.exports.formats import export_pieces
from carom.store.store import Store
from support import commands

WEST, EAST = 0.99, 2.21  # the faces of the box


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    commands.carom("fly", "map-box", "--world", "box", "--data", folder / "data")
    return folder


def export(folder, name, *options, **expected):
    commands.carom("export", "last", folder / name, "--data", folder / "data", *options, **expected)
    return folder / name


def test_nav2_reads_the_box_as_occupied_the_track_as_free_and_the_rest_as_unknown(folder):
    for _ in range(2):  # its own files are replaced
        described = yaml.safe_load(export(folder, "lab: 1.yaml").read_text())
    _, _, size, _, pixels = (folder / described["image"]).read_bytes().split(b"\n", 4)
    image = np.frombuffer(pixels, np.uint8).reshape(list(map(int, size.split()))[::-1])

    def occupancy(x, y):
        column, row = (
            (np.array([x, y]) - described["origin"][:2]) / described["resolution"]
        ).astype(int)
        return (255 - int(image[-1 - row, column])) / 255

    assert (
        min(occupancy(x, 0.4) for x in (WEST + 0.04, 1.6, EAST - 0.04))
        > described["occupied_thresh"]
    )
    assert max(occupancy(x, 0) for x in (0, WEST - 0.15, EAST + 0.15)) < described["free_thresh"]
    assert described["free_thresh"] < occupancy(0, 0.7) < described["occupied_thresh"]
    with Store(folder / "data") as store:
        (archive,) = export_pieces(store.flights, store.flights.find("last"), "nav2")
    assert zipfile.ZipFile(io.BytesIO(archive)).read("map.pgm").endswith(pixels)


def test_someone_elses_image_is_not_replaced(folder):
    (folder / "lidar.pgm").write_bytes(theirs := b"P5\n1 1\n255\n\0")
    assert not export(folder, "lidar.yaml", code=2).exists()
    assert (folder / "lidar.pgm").read_bytes() == theirs


def test_the_glb_has_y_up_and_tells_touched_from_inferred(folder):
    for _ in range(2):
        parts = trimesh.load_scene(export(folder, "map.glb")).geometry
    assert set(parts) == {"touched", "inferred", "free"}
    low, high = parts["touched"].bounds
    assert [low[0], high[0], low[2], high[2]] == pytest.approx([WEST, EAST, -0.5, 0.5], abs=0.05)
    assert low[1] > 0.4
    assert parts["inferred"].bounds[0, 1] == 0


def test_the_ply_with_free_space_has_every_point_and_cell(folder):
    rows = np.loadtxt(
        export(folder, "map.ply", "--free").read_text().split("end_header\n")[1].splitlines()
    )
    (flight,) = carom.open(data=folder / "data").flights()
    assert np.bincount(rows[:, -1].astype(int)).tolist() == [
        len(flight.map.points),
        len(flight.map.free),
    ]
