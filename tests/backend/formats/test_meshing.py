import sys

import numpy as np
import pytest
import shapely

from carom.formats.meshes.ply import ply_bytes
from carom.formats.meshes.surface import mesh_ply_bytes
from carom_onboard.mapping.document import MapDocument, Stamp
from carom_onboard.model.errors import InputError
from support.touching import mapped, slide_round


@pytest.fixture(scope="module")
def stepped():
    plinth, drum = shapely.box(-0.5, -0.5, 0.5, 0.5), shapely.Point(0, 0).buffer(0.25)
    return mapped(slide_round(plinth, z=0.5), slide_round(drum, z=1.0, start=40))


def test_the_point_cloud_opens_in_open3d_with_normals_and_force(stepped, tmp_path):
    import open3d

    path = tmp_path / "map.ply"
    path.write_bytes(ply_bytes(stepped))
    cloud = open3d.t.io.read_point_cloud(str(path)).point
    assert np.allclose(cloud.positions.numpy(), [p.position for p in stepped.points], atol=1e-4)
    assert np.allclose(cloud.normals.numpy(), [p.normal for p in stepped.points], atol=1e-4)
    assert np.allclose(cloud.force.numpy(), 1.0, atol=1e-3)


def test_the_mesh_follows_both_storeys_of_a_stepped_object(stepped, tmp_path):
    import open3d

    path = tmp_path / "mesh.ply"
    path.write_bytes(mesh_ply_bytes(stepped))
    mesh = open3d.io.read_triangle_mesh(str(path))
    x, y, z = np.asarray(mesh.vertices).T
    assert len(mesh.triangles) > 1000
    low, high = np.abs(z - 0.55) < 0.05, np.abs(z - 1.0) < 0.05
    assert np.maximum(np.abs(x), np.abs(y))[low] == pytest.approx(0.5, abs=0.02)
    assert np.hypot(x, y)[high] == pytest.approx(0.25, abs=0.02)
    assert low.any() and high.any()


def test_a_stamped_block_is_exported_as_its_upright_faces():
    stamp = Stamp(t=1, center=(1, 2, 0.7), size=(0.08, 0.25, 0.5), yaw_deg=90)
    rows = np.loadtxt(ply_bytes(MapDocument(stamps=[stamp])).split(b"end_header\n")[1].splitlines())
    assert np.ptp(rows[:, :3], axis=0) == pytest.approx((0.25, 0.08, 0.5), abs=1e-3)
    assert (rows[:, -1] == 1).all()


def test_without_open3d_the_message_says_how_to_get_it(stepped, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    with pytest.raises(InputError, match=r"pip install.*\[mesh\]"):
        mesh_ply_bytes(stepped)


@pytest.mark.parametrize("export", [ply_bytes, mesh_ply_bytes])
def test_an_empty_map_is_refused(export):
    with pytest.raises(InputError, match="this flight"):
        export(MapDocument())
