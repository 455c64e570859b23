import json
import math

import numpy as np
import pytest
import shapely
import trimesh

import carom
from carom.examples import load_mission, load_world
from carom.formats.missions.reading import parse_mission
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.arena import Arena
from carom_onboard.model.errors import InputError
from carom_onboard.model.shapes import Box, Mesh, upright_parts
from carom_onboard.planning.situation import Situation

GLTF_AXES = trimesh.transformations.rotation_matrix(-math.pi / 2, (1, 0, 0))


def block(low, high):
    return trimesh.creation.box(bounds=(low, high))


def table():
    legs = [block((x, y, 0), (x + 0.05, y + 0.05, 1.2)) for x in (0, 0.95) for y in (0, 1.45)]
    return trimesh.util.concatenate([*legs, block((0, 0, 1.21), (1, 1.5, 1.25))])


def room():
    shell = block((-1.5, -1, 0), (1.5, 1, 2))
    shell.invert()
    return shell


def obstacle(mesh, **fields):
    return Mesh(vertices=mesh.vertices.tolist(), faces=mesh.faces.tolist(), **fields)


def world_with(folder, file, **fields):
    path = folder / "world.json"
    path.write_text(json.dumps({"obstacles": [{"type": "mesh", "file": file, **fields}]}))
    return path


@pytest.mark.parametrize("name", ["t.stl", "t.OBJ", "t.glb", "text.stl"])
def test_each_kind_of_file_gives_the_same_shape(tmp_path, name):
    mesh = table().apply_scale(1000)
    if name == "t.glb":
        mesh = trimesh.Scene(mesh).apply_transform(GLTF_AXES)
    mesh.export(tmp_path / name, "stl_ascii" if name == "text.stl" else name[-3:].lower())
    path = world_with(tmp_path, name, scale=0.001, position=[2, 0, 0.1], yaw_deg=90)
    (read,) = load_world(path).obstacles
    assert read.footprint().bounds == pytest.approx((0.5, 0, 2, 1), abs=1e-4)
    assert read.heights == pytest.approx((0.1, 1.35))
    assert read.section(0.5).area == pytest.approx(4 * 0.05**2, rel=1e-3)
    with pytest.raises(InputError, match=r"1500 units across.*0.001 for millimetres"):
        load_world(world_with(tmp_path, name))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", b"", "no triangles"),
        ("a.stl", table().export(file_type="stl")[:-70], "cut short|damaged"),
        ("a.glb", b"glTF" + bytes(40), "damaged"),
        ("a.obj", b"v 0 0 0\nv 1 0 0\nv 0 nan 0\nf 1 2 3\n", "not a number"),
        ("a.obj", b"v 0 0 0\nv 1 0 0\nf 1 2 9\n", "damaged"),
        ("a.step", b"x", "STL, OBJ or GLB"),
        ("a.stl", trimesh.creation.icosphere(5).export(file_type="stl"), "20,480 triangles"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_world(world_with(tmp_path, name))


def test_only_a_file_on_this_machine_may_name_a_mesh_file(tmp_path):
    table().export(file := tmp_path / "table.stl")
    fields = {"steps": [{"type": "takeoff"}], "obstacles": [{"type": "mesh", "file": str(file)}]}
    (tmp_path / "mission.json").write_text(text := json.dumps(fields))
    mission = load_mission(tmp_path / "mission.json")
    with pytest.raises(InputError, match="can't name a file"):
        parse_mission(text.encode(), "upload.json")
    file.unlink()
    assert parse_mission(mission.model_dump_json().encode(), "copy.json").mission == mission


@pytest.mark.parametrize("seed", range(4))
def test_the_planners_slabs_hold_all_of_a_shape(seed):
    random = np.random.default_rng(seed)
    turn = dict(zip(("yaw_deg", "pitch_deg", "roll_deg"), random.uniform(-80, 80, 3), strict=True))
    ring = trimesh.creation.torus(0.6, 0.1).apply_transform(
        trimesh.transformations.random_rotation_matrix(random.random(3))
    )
    leaning = Box(center=(1, 2), size=(1.5, 1), height=0.05, base=1, **turn)
    for shape in (leaning, obstacle(ring, position=(0, 0, 1))):
        weights = random.dirichlet((1, 1, 1), len(shape.solid.triangles))
        x, y, z = np.einsum("ij,ijk->ki", weights, shape.solid.triangles)
        held = [
            shapely.intersects_xy(part.footprint(), x, y) & (part.base <= z) & (z <= part.top)
            for part in upright_parts(shape)
        ]
        assert np.any(held, axis=0).all()


def test_planners_pass_under_a_table_and_stay_inside_a_room():
    airframe = load_airframe("xplorer")
    arena = Arena(obstacles=(obstacle(table(), position=(-0.5, -0.75, 0)), obstacle(room())))
    blocked = Situation(airframe, airframe.parameters, arena, (0, 0, 0)).obstacle_on
    assert blocked((-1, 0, 0.6), (1, 0, 0.6), 0.3) is None
    assert blocked((-1, 0, 1.2), (1, 0, 1.2), 0.3) is not None
    assert blocked((1, 0, 0.6), (2, 0, 0.6), 0.3) is not None


def test_the_vehicle_feels_the_inside_of_a_room_as_it_feels_walls(tmp_path):
    room().export(tmp_path / "room.stl")
    push = {"type": "push", "force": 1.0, "heading_deg": 0, "seconds": 2}
    steps = [{"type": "takeoff"}, push, {"type": "land"}]
    flight = carom.simulate({"steps": steps}, world=world_with(tmp_path, "room.stl"), seed=1)
    assert flight.outcome == "completed"
    reached = flight.to_pandas(["truth.position.x"])["truth.position.x"].max()
    assert 1.5 - load_airframe("xplorer").reach - 0.01 < reached < 1.35
