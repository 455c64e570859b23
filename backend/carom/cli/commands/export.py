"""Write a flight as CSV, MCAP or an HTML report, or its map as PLY, GLB or for Nav2."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carom.formats.exports.formats import ExportFormat, export_pieces
from carom.formats.exports.saving import require_replaceable, save
from carom.store.store import Store
from carom_onboard.model.errors import InputError

from ..options import Data, Db, Json
from ..output import print_json, progress

_BY_ENDING: dict[str, ExportFormat] = {
    ".csv": "csv",
    ".mcap": "mcap",
    ".ply": "ply",
    ".glb": "glb",
    ".yaml": "nav2",
    ".html": "html",
}


def command(
    flight: Annotated[str, Argument(help="An id, its first characters, a name, or `last`.")],
    out: Annotated[Path, Argument(help=f"Its ending picks the format: {', '.join(_BY_ENDING)}.")],
    free: Annotated[bool, Option("--free", help="Add free space to the PLY's points.")] = False,
    mesh: Annotated[
        bool, Option("--mesh", help="Write the PLY as a surface. Needs the `mesh` extra.")
    ] = False,
    ros: Annotated[
        bool, Option("--ros", help="Write the MCAP as a ROS 2 bag of standard messages.")
    ] = False,
    force: Annotated[
        bool, Option("--force", help="Replace the file even if it is not one of Carom's exports.")
    ] = False,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a flight as CSV, MCAP or an HTML report, or its map as PLY, GLB or for Nav2."""
    form = _BY_ENDING.get(out.suffix.lower())
    if form is None:
        raise InputError(f"{out} must end in one of {', '.join(_BY_ENDING)}")
    if (mesh or free) and form != "ply":
        raise InputError(f"{'--mesh' if mesh else '--free'} is for a .ply file")
    if mesh and free:
        raise InputError("a surface has no free space: give --mesh or --free")
    if ros and form != "mcap":
        raise InputError("--ros is for a .mcap file")
    kind: ExportFormat = "mesh" if mesh else "free" if free else "ros" if ros else form
    image = out.with_suffix(".pgm")
    for path in [] if force else [out, image] if kind == "nav2" else [out]:
        require_replaceable(path)
    with Store(data, db, create=False) as store:
        flight_id = store.flights.find(flight)
        if kind == "nav2":
            from carom.formats.exports.nav2 import nav2_files

            description, picture = nav2_files(store.flights.map(flight_id), image.name)
            save([picture], image, lambda _: None)
            pieces = iter([description])
        else:
            pieces = export_pieces(store.flights, flight_id, kind)
        with progress(f"Writing {out.name}, MB") as report:
            size = save(pieces, out, lambda written: report(written / 1e6, None))
    if as_json:
        print_json({"id": flight_id, "path": str(out), "format": form, "bytes": size})
    else:
        print(f"Wrote {out} ({size:,} bytes)")
