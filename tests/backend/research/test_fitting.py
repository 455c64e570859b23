import json
import tomllib

import numpy as np
import pytest
from pytest import approx

from carom.cli.commands.fit import command
from carom.research.fitting.fits import fit_net
from carom.research.fitting.flights import impacts_of
from carom.research.fitting.impact_table import read_impact_table
from carom.research.fitting.impacts import Impact
from carom.research.fitting.rig import read_rig_folder, read_rig_run
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.world import World
from carom_onboard.planning.impacts.contact_model import ContactModel
from carom_onboard.steps.builtin.goto import Goto
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start

TRUE_MODEL = ContactModel(1.12, 2000.0, 20.0, slip_friction=0.8)
FIVE = "speed,rebound\n" + "".join(f"{v},{v / 2}\n" for v in (0.5, 0.8, 1.0, 1.2, 1.5))


@pytest.fixture
def fit(tmp_path, capsys):
    """Runs `carom fit` on a CSV text, and gives its JSON."""

    def run(text, **options):
        (tmp_path / "hits.csv").write_text(text)
        options = {"out": tmp_path / "fit.toml", "as_json": True} | options
        command([str(tmp_path / "hits.csv")], **options)
        return json.loads(capsys.readouterr().out)

    return run


def read(tmp_path, text):
    (tmp_path / "hits.csv").write_text(text)
    return read_impact_table(tmp_path / "hits.csv")


def test_it_recovers_the_model_that_made_the_impacts(fit, tmp_path):
    rows = ["speed,rebound,slip,slip_after,peak_force"]
    for speed, slip in zip(
        np.linspace(0.5, 2, 8), [0.3, -2, 1, 0.4, 2.5, -0.5, 1.5, 3], strict=True
    ):
        hit = TRUE_MODEL.integrate(speed, slip, grip=0.5)
        rows.append(f"{speed},{hit.rebound},{slip},{hit.velocity[1]},{hit.peak_force}")
    (result,) = fit("\n".join(rows), airframe="rigid")["fits"]
    written = load_airframe(tmp_path / "fit.toml").contact.rigid
    assert (written.stiffness, written.damping) == approx((2000, 20), rel=0.02)
    assert (written.friction, written.slip_friction) == approx((0.5, 0.8), rel=0.1)
    assert result["held_out"]["method"] == "leave-one-out"
    assert result["held_out"]["errors"]["rebound"]["rmse"] < 0.005
    assert "Held-out impacts" in (tmp_path / "fit.html").read_text()


def test_the_error_is_on_impacts_left_out_of_the_fit(fit):
    text = "speed,rebound\n" + "1,0.5\n" * 4 + "1,1.0\n"
    errors = fit(text)["fits"][0]["held_out"]["errors"]["rebound"]
    assert errors["mean_error"] == approx((4 * 0.125 + 0.5) / 5, abs=1e-3)


def test_with_no_airframe_it_writes_a_section_and_says_what_is_missing(fit, tmp_path):
    warnings = fit(FIVE)["warnings"]
    written = tomllib.loads((tmp_path / "fit.toml").read_text())
    assert written["contact"]["rigid"]["restitution"] == 0.5
    assert "stiffness and damping are not fitted" in warnings[0]


def test_fitting_one_mode_keeps_the_other(fit, tmp_path):
    fit(FIVE, airframe="dart", mode="flexible")
    written, shipped = load_airframe(tmp_path / "fit.toml"), load_airframe("dart")
    assert written.contact.flexible.restitution == 0.5
    assert (written.contact.rigid, written.lock) == (shipped.contact.rigid, shipped.lock)


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        ("speed,rebound\n1,0.5\n2,1\n", {}, "needs at least 5 impacts.*there are 2"),
        (FIVE, {"model": "net"}, "needs at least 40 impacts"),
        (FIVE, {"airframe": "dart"}, "line 2 names no stiffness"),
        (FIVE, {"mass": 1200.0}, "kilograms"),
        ("speed,force\n1,20\n", {}, "no column 'rebound'"),
        (FIVE + "1,fast\n", {}, "line 7: 'fast'"),
        (FIVE + "0.5,1.0\n", {}, "line 7.*swapped"),
        ("speed,rebound\n1200,600\n", {}, "name the unit"),
        ("speed,rebound,contact_time\n1,0.5,46\n", {}, "name the unit"),
        ("speed,rebound,mode\n1,0.5,soft\n", {}, "mode is 'soft'"),
    ],
)
def test_bad_data_is_refused_and_nothing_is_written(fit, tmp_path, text, options, reason):
    with pytest.raises(InputError, match=reason):
        fit(text, **options)
    assert [path.name for path in tmp_path.iterdir()] == ["hits.csv"]


def test_it_replaces_an_earlier_fit_but_not_a_users_file(fit, tmp_path):
    assert fit(FIVE)["files"] == fit(FIVE)["files"]
    (tmp_path / "fit.toml").write_text("mass = 1.3\n")
    with pytest.raises(InputError, match="no earlier fit"):
        fit(FIVE)
    assert (tmp_path / "fit.toml").read_text() == "mass = 1.3\n"


@pytest.mark.parametrize(
    "text",
    [
        "speed,rebound,contact_time\n1.5,0.75,0.05\n",
        "vx_before,vx_after,contact_time_ms\n1.5,-0.75,50\n",
        "vx_before,vx_after,duration\n-1.5,0.75,0.05\n",
        "Wall test\n\nImpact speed (cm/s);Rebound (m/s);Contact time [ms]\n150;0,75;50\n",
    ],
)
def test_signs_units_and_layouts_all_give_the_same_impact(tmp_path, text):
    (impact,), _ = read(tmp_path, text)
    assert (impact.speed, impact.rebound, impact.contact_time) == approx((1.5, 0.75, 0.05))


def test_a_row_with_no_rebound_is_left_out_with_a_warning(tmp_path):
    impacts, warnings = read(tmp_path, FIVE + "2.0,\n")
    assert len(impacts) == 5
    assert "line 7 is left out" in warnings[0]


def test_the_net_learns_what_a_constant_cannot_and_repeats_with_its_seed():
    speeds = np.linspace(0.4, 3.0, 80)
    impacts = [Impact("made up", speed, 0.8 * speed / (1 + speed**2)) for speed in speeds]
    first, second = (fit_net(impacts, 1, "", lambda done, total: None) for _ in range(2))
    assert first.scores["rebound"].rmse < 0.1 * first.constant_rmse
    assert first.model == second.model


def test_a_net_from_simulated_impacts_loads_as_an_airframe(tmp_path):
    command(model="net", airframe="rigid", simulate=40, workers=1, out=tmp_path / "mine.toml")
    contact = load_airframe(tmp_path / "mine.toml").contact
    assert contact.net.trained_on == "40 simulated impacts, seed 0"
    assert contact.rigid is None


def test_an_unplanned_hit_is_measured_from_a_flights_samples():
    world = World.model_validate(
        {"obstacles": [{"type": "box", "center": [1.5, 0], "size": [1, 3]}]}
    )
    simulation = Simulation(load_airframe("dart"), world, 1, Start((-0.5, 0, 1), carried=0.1))
    simulation.submit(Goto(position=(3, 0, 1), speed=1.1))
    simulation.run(15)
    (impact,) = impacts_of(simulation.finish(), "a flight")
    assert impact.mode == "flexible"
    assert (impact.speed, impact.rebound) == approx((1.1, 0.8), abs=0.15)


def test_a_rig_run_is_found_in_a_plain_pose_file(tmp_path):
    t = np.arange(-1, 1, 0.01)
    y, x = np.where(t < 0, 0.8 * t, -0.4 * t), np.where(t < 0, 0.3 * t, 0.2 * t)
    np.savetxt(tmp_path / "a_pose.csv", np.c_[t, x, y], delimiter=",", header="t,x,y", comments="")
    impact = read_rig_run(tmp_path / "a_pose.csv")
    assert (impact.speed, impact.rebound) == approx((0.8, 0.4), abs=1e-6)
    assert (impact.slip, impact.slip_after) == approx((0.3, 0.2), abs=1e-6)


def test_the_force_rigs_impacts_agree_with_those_read_at_its_authors_marks(test_data):
    impacts = read_rig_folder(test_data / "force_rig")
    speeds = [0.32, 0.71, 0.51, 0.88, 0.47, 1.1, 0.47, 0.91]
    rebounds = [0.12, 0.33, 0.18, 0.52, 0.09, 0.68, 0.19, 0.4]
    assert [impact.speed for impact in impacts] == approx(speeds, abs=0.1)
    assert [impact.rebound for impact in impacts] == approx(rebounds, abs=0.1)
    assert [i.peak_force for i in impacts] == approx([22, 56, 44, 66, 51, 104, 52, 70], abs=3)
