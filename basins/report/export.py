"""Every cell with its root, for pandas, spreadsheets, NetCDF and MATLAB."""

import csv
import io
import math
import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from itertools import product
from typing import Any, BinaryIO, cast

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from basins.errors import InputError
from basins.files import format_of, writing
from basins.formatting import free_name
from basins.progress import with_a_bar
from basins.report.formats import inert
from basins.report.tidy import in_real_parts, tidy
from basins.status import STATUS_NAMES
from basins.store.reading import Store, open_finished
from basins.store.selection import select as select_cells

_FIELDS_AT_ONCE = 2**22
_LONGEST_MATLAB_NAME, _LARGEST_MATLAB_ARRAY = 63, 2**31


@with_a_bar("reading")
def outcomes(store: Store, *, select: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Return a cell for each solver, parameter point and start, with the root that it reached.

    The variables are the store's ``status``, ``iterations`` and ``root``, and for each unknown
    ``x`` the two parts ``root_x_re`` and ``root_x_im``, which are NaN where no root was reached.
    ``attractor`` and ``root_in_bounds`` are there if the store has them. All have the same
    dimensions, so that ``to_dataframe`` gives one row for each cell. The result is in memory.
    """
    return tidy(select_cells(open_finished(store), select))


@with_a_bar("exporting")
def export(
    store: Store, path: str | os.PathLike[str], *, select: Mapping[str, Any] | None = None
) -> None:
    """Write what ``outcomes`` gives as a ``.csv``, NetCDF (``.nc``) or MATLAB (``.mat``) file."""
    write = FORMATS[format_of(path, list(FORMATS))]
    cells = select_cells(open_finished(store), select)
    with writing(path) as file:
        write(cells, file)


def _write_csv(cells: xr.Dataset, file: BinaryIO) -> None:
    for number, block in enumerate(_in_order(cells)):
        part = in_real_parts(tidy(cells.isel(block)))
        order = {name: index for index, name in enumerate(("solver", "method"))}
        names = [*sorted(part.coords, key=lambda n: order.get(str(n), 2)), *part.data_vars]
        if not number:
            # Without this mark, Excel reads other alphabets in its own code page.
            header = ",".join(_quoted(str(name)) for name in names) + "\n"
            labels = "".join(map(str, cells["solver"].values))
            file.write(header.encode("utf-8" if (header + labels).isascii() else "utf-8-sig"))
        spelled = xr.Dataset({str(k): _fields(n, part.variables[n]) for k, n in enumerate(names)})
        columns = [c.transpose(*part["status"].dims) for c in xr.broadcast(*spelled.values())]
        rows = zip(*(column.values.ravel().tolist() for column in columns), strict=True)
        file.write(("\n".join(map(",".join, rows)) + "\n").encode())


def _in_order(cells: xr.Dataset) -> Iterator[dict[Any, slice]]:
    """Yield blocks of bounded size, each a run of the rows in C order."""
    sizes, steps = cells["status"].sizes, {}
    room = _FIELDS_AT_ONCE // (len(cells["status"].coords) + 2 * cells["unknown"].size + 5)
    for dim in reversed(list(sizes)):
        steps[dim] = max(room, 1)
        room //= max(sizes[dim], 1)
    for corner in product(*(range(0, size, steps[dim]) for dim, size in sizes.items())):
        yield {dim: slice(at, at + steps[dim]) for dim, at in zip(sizes, corner, strict=True)}


def _fields(name: object, variable: xr.Variable) -> xr.Variable:
    """Return a variable's values as CSV fields.

    Each distinct value is spelled once, which is several times as fast as pandas' writer.
    """
    values, place = np.unique(variable.values, return_inverse=True)
    texts = [_field(name, value) for value in values.tolist()]
    return xr.Variable(
        variable.dims, np.array(texts, object)[place.ravel()].reshape(variable.shape)
    )


def _field(name: object, value: Any) -> str:
    if isinstance(value, str):
        return _quoted(value)
    if math.isnan(value):
        return ""
    return STATUS_NAMES[int(value)] if name == "status" else repr(value + 0)


def _quoted(text: str) -> str:
    line = io.StringIO()
    csv.writer(line).writerow([inert(text)])
    return line.getvalue().removesuffix("\r\n")


def _write_netcdf(cells: xr.Dataset, file: BinaryIO) -> None:
    data = in_real_parts(tidy(cells))
    packed = {name: {"zlib": True, "complevel": 1} for name in data.data_vars}
    if find_spec("h5netcdf") and find_spec("h5py"):
        data.to_netcdf(cast(io.IOBase, file), engine="h5netcdf", encoding=packed)
        return
    # netCDF4 stands in where h5py has no wheels, and it writes only to a path.
    with tempfile.TemporaryDirectory() as folder:
        data.to_netcdf(path := os.path.join(folder, "cells.nc"), engine="netcdf4", encoding=packed)
        with open(path, "rb") as written:
            shutil.copyfileobj(written, file)


def _write_matlab(cells: xr.Dataset, file: BinaryIO) -> None:
    from scipy.io import savemat

    if 8 * cells["status"].size >= _LARGEST_MATLAB_ARRAY:
        problem = f"{cells['status'].size:,} cells are too many for a .mat file"
        raise InputError(problem, "Select some of them, or write .nc, which MATLAB reads too.")
    data = tidy(cells)
    extras = {"status_names": np.array(STATUS_NAMES, object), "config": data.attrs["config"]}
    names: dict[Any, str] = {}
    # The variables that every file has keep their names, whatever a user has called an unknown.
    for name in (*data.data_vars, *data.coords):
        taken = {*names.values(), *extras, "dimensions"}
        names[name] = free_name(_matlab_name(str(name)), taken)
    arrays = {names[name]: _for_matlab(data[name].values) for name in names}
    extras["dimensions"] = np.array([names[dim] for dim in data["status"].dims], object)
    savemat(file, arrays | extras, long_field_names=True, do_compression=True, oned_as="column")


def _for_matlab(values: NDArray[Any]) -> NDArray[Any]:
    return values.astype(object) if values.dtype.kind in "TU" else values


def _matlab_name(name: str) -> str:
    """Return a name that MATLAB accepts: in ASCII, so that θ becomes ``theta``, and no keyword."""

    def spelled(letter: re.Match[str]) -> str:
        title = unicodedata.name(letter[0], "x").replace("LAMDA", "LAMBDA")
        word = re.split(r"\W", title.partition(" WITH ")[0])[-1]
        return word.capitalize() if "CAPITAL" in title else word.lower()

    plain = re.sub(r"\W", spelled, unicodedata.normalize("NFKC", name), flags=re.ASCII)
    plain = plain if plain[0].isalpha() else f"x{plain}"
    return free_name(plain[: _LONGEST_MATLAB_NAME - 8], _MATLAB_KEYWORDS)


_MATLAB_KEYWORDS = (
    *("break", "case", "catch", "classdef", "continue", "else", "elseif", "end", "for", "function"),
    *("global", "if", "otherwise", "parfor", "persistent", "return", "spmd", "switch", "try"),
    "while",
)
FORMATS = {".csv": _write_csv, ".nc": _write_netcdf, ".mat": _write_matlab}
