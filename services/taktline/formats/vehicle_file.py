"""Vehicle lists, in whichever format the file has."""

from collections.abc import Collection, Iterable

from taktline.formats.csplib import is_csplib, read_csplib
from taktline.formats.roadef import read_roadef, roadef_folder
from taktline.formats.text import File
from taktline.formats.vehicle_table import read_vehicle_table
from taktline.formats.vehicles import VehicleList


def read_vehicles(
    file: File, options: Iterable[str] = (), models: Collection[str] = ()
) -> VehicleList:
    """In a table, an option that differs from one of `options` only by case is that one.

    Where `models` are given, any other is refused.
    """
    if folder := roadef_folder(file):
        return read_roadef(folder)
    return read_csplib(file) if is_csplib(file) else read_vehicle_table(file, options, models)
