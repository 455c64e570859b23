"""Fit a contact model, or train CollisionNet, from stored flights or a CSV of impacts."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from carom.research.campaigns.runner import open_runner
from carom.research.fitting.fits import UNITS, Fit, fit_net, fit_sections
from carom.research.fitting.impacts import Impact
from carom.research.fitting.sources import by_stiffness, gather, split_off_edges
from carom.research.fitting.writing import require_replaceable, write_fits
from carom.store.store import Store
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.bounce_parts import ContactCoefficients
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.planning.ricochets.surfaces import cannot_hit

from ..options import Data, Db, Json, Workers
from ..output import print_json, print_table, progress

_SOURCES = "Stored flights, CSV files with an impact in each row, or folders of rig recordings."


def command(
    sources: Annotated[list[str] | None, Argument(help=_SOURCES)] = None,
    model: Annotated[
        Literal["contact", "net"], Option(help="A spring, damper and friction; or CollisionNet.")
    ] = "contact",
    airframe: Annotated[
        str | None, Option(help="Write this airframe with the fit. Default: the flights' own.")
    ] = None,
    mass: Annotated[float | None, Option(help="In kg. Default: the airframe's.")] = None,
    mode: Annotated[
        Literal["rigid", "flexible"] | None, Option(help="Fit only this stiffness.")
    ] = None,
    simulate: Annotated[
        int, Option(min=0, max=20_000, help="Add this many simulated impacts of --airframe.")
    ] = 0,
    seed: Annotated[int, Option(min=0, help="Draws those, and the net's start.")] = 0,
    out: Annotated[Path, Option(help="The TOML file. The plot goes beside it.")] = Path("fit.toml"),
    workers: Workers = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Fit a contact model, or train CollisionNet, from stored flights or a CSV of impacts."""
    if not sources and not simulate:
        raise InputError("name flights or a CSV file to fit to, or give --simulate")
    if mass is not None and not 0 < mass <= 100:
        raise InputError(f"--mass must be in kilograms, above 0 and up to 100; got {mass:g}")
    require_replaceable(out)
    vehicle = load_airframe(airframe) if airframe else None
    gathered = gather(sources or [], lambda: Store(data, db, create=False))
    vehicle = vehicle or gathered.only_airframe()
    if model == "net" and vehicle and vehicle.lock:
        raise InputError(f"CollisionNet knows one stiffness and {vehicle.name} has two")
    origins = [Path(source).name or source for source in sources or []]
    if simulate:
        gathered.impacts += _simulated(vehicle, simulate, seed, workers)
        origins.append(f"{simulate} simulated impacts, seed {seed}")
    about, mass = ", ".join(origins)[:500], mass or (vehicle.mass if vehicle else None)
    warnings = gathered.warnings
    try:
        if model == "net":
            fits = [_fit_net(by_stiffness(gathered.impacts, vehicle, mode), seed, about)]
        else:
            faces, edges = split_off_edges(gathered.impacts)
            groups = by_stiffness(faces, vehicle, mode) if faces or not edges else {}
            fits = fit_sections({**groups, "edge": edges}, mass, warnings)
    except InputError as refusal:
        raise InputError("; ".join([str(refusal), *warnings[:3]])) from None
    if model == "contact":
        warnings += [gap for fit in fits for gap in _gaps(fit, mass)]
    if vehicle and mass and abs(mass / vehicle.mass - 1) > 0.01:
        warnings.append(f"the fit holds for {mass:g} kg; set that as the mass in {out}")
    files = [str(path) for path in write_fits(fits, vehicle, out, about)]
    if as_json:
        return print_json(
            {"fits": list(map(_document, fits)), "files": files, "warnings": warnings}
        )
    for fit in fits:
        _print(fit)
    print(
        "\n".join([*(f"Warning: {warning}" for warning in warnings), f"Wrote {', '.join(files)}"])
    )
    return None


def _simulated(
    vehicle: Airframe | None, count: int, seed: int, workers: int | None
) -> list[Impact]:
    from carom.research.fitting.simulated import simulate_impact

    if vehicle is None:
        raise InputError("--simulate needs an --airframe")
    if reason := cannot_hit(vehicle):
        raise InputError(f"--simulate: {reason}")
    with open_runner(workers) as runner, progress("simulating impacts") as runner.report:
        return runner.map(simulate_impact, [(vehicle, seed, number) for number in range(count)])


def _fit_net(groups: dict[str, list[Impact]], seed: int, about: str) -> Fit:
    if len(groups) > 1:
        raise InputError("CollisionNet knows one stiffness; choose it with --mode")
    with progress("training") as report:
        return fit_net(next(iter(groups.values())), seed, about, report)


def _gaps(fit: Fit, mass: float | None) -> list[str]:
    assert isinstance(fit.model, ContactCoefficients)
    gaps = []
    if fit.model.stiffness is None:
        needs = "peak_force or contact_time" + ("" if mass else ", and --mass or --airframe")
        gaps.append(f"{fit.section}: stiffness and damping are not fitted; they need {needs}")
    if fit.model.friction is None:
        gaps.append(f"{fit.section}: friction is not fitted; it needs 3 impacts that slip")
    return gaps


def _values(fit: Fit) -> dict[str, float]:
    if not isinstance(fit.model, ContactCoefficients):
        return {}
    return {"restitution": round(fit.restitution, 4)} | fit.model.model_dump(exclude_unset=True)


def _document(fit: Fit) -> dict[str, Any]:
    errors = {
        name: {"unit": UNITS[name], "rmse": one.rmse, "mean_error": one.mean_error, "r2": one.r2}
        for name, one in fit.scores.items()
    }
    return {
        "section": fit.section,
        "impacts": fit.impacts,
        "values": _values(fit),
        "held_out": {"method": fit.method, "errors": errors},
        "constant_restitution_rmse": fit.constant_rmse,
    }


def _print(fit: Fit) -> None:
    print(f"contact.{fit.section}, from {fit.impacts} impacts")
    for name, value in _values(fit).items():
        print(f"  {name} = {value:g}")
    rows = (
        (
            name,
            f"{score.rmse:.3g} {UNITS[name]}",
            f"{score.mean_error:.3g} {UNITS[name]}",
            "" if score.r2 is None else f"{score.r2:.3f}",
        )
        for name, score in fit.scores.items()
    )
    print_table(("Quantity", "RMS error", "Mean error", "R²"), rows, f"Error, {fit.method}")
    if fit.constant_rmse is not None:
        print(f"A constant restitution misses the rebound by {fit.constant_rmse:.3g} m/s RMS.")
    print()
