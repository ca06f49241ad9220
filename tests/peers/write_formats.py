"""Has NumPy, SciPy, h5py, xarray, AnnData, pandas, pyarrow and polars write files under their common options.

Usage: write_formats.py FOLDER TOPIC. FOLDER/cases.json gets each file with its flags, and with the values that the
peer reads from it or else the words of its refusal.
"""

import datetime
import decimal
import gzip
import itertools
import json
import os
import sys
import warnings
from pathlib import Path

import numpy as np

RANDOM = np.random.default_rng(12)
CASES = []


def case(file, values=None, args="", **facts):
    """The facts are the fields of `Case` in src/io/tests/format_peers.rs."""
    if values is not None:
        values = values.toarray() if hasattr(values, "toarray") else np.asarray(values)
        facts["values"] = f"{len(CASES)}.npy"
        np.save(facts["values"], np.ascontiguousarray(values.reshape(len(values), -1), float))
    CASES.append({"file": str(file), "args": args.split(), **facts})


def zipped(file):
    Path(f"{file}.gz").write_bytes(gzip.compress(Path(file).read_bytes()))
    return f"{file}.gz"


def counts(rows, columns):
    """Mostly zeros, with an empty row and an empty column."""
    dense = RANDOM.poisson(3, (rows, columns)) * (RANDOM.random((rows, columns)) < 0.3)
    dense[1], dense[:, -1] = 0, 0
    return dense


def sparse_matrices():
    import h5py
    from scipy import io, sparse

    dense = counts(12, 8) * RANDOM.normal(size=(12, 8))
    # Enough entries to be read in several slabs, and sorted in several parts.
    many = np.arange(360 * 400).reshape(360, 400) % 53
    for layout in ["csr", "csc"]:
        sparse.save_npz(f"many_{layout}.npz", sparse.coo_array(many).asformat(layout))
        case(f"many_{layout}.npz", many, sparse=True)
    for layout, packed, kind in itertools.product(["csr", "csc", "coo", "bsr", "dia"], [0, 1], ["f8", "f4", "i2", "?"]):
        matrix = sparse.coo_array(dense.astype(kind))
        matrix = matrix.tobsr((3, 2)) if layout == "bsr" else matrix.asformat(layout)
        sparse.save_npz(name := f"{layout}{packed}{matrix.dtype}.npz", matrix, compressed=packed)
        case(name, sparse.load_npz(name), sparse=True)
        case(name, matrix.T, "--columns", sparse=True)
    case("csr1float64.npz", 2 * dense[3:11:2], "--range 3:11 --stride 2 --scale 2", sparse=True)
    untidy = sparse.csr_matrix(([1.0, 2, 3, 4], [2, 0, 2, 1], [0, 3, 4]), shape=(2, 3))
    for name, matrix in {"untidy": untidy, "twice": untidy.tocoo(), "zeros": sparse.csr_array((3, 4))}.items():
        sparse.save_npz(name, matrix)
        case(f"{name}.npz", matrix, sparse=True)
    sparse.save_npz("long", long := sparse.random_array((9000, 90), density=0.4, format="csr", rng=RANDOM))
    case("long.npz", long, sparse=True)
    case("long.npz", long.T, "--columns", sparse=True)
    sparse.save_npz("complex", sparse.csr_array(dense * 1j))
    case("complex.npz", refusal=["complex", "not supported"])

    square = dense[:8]
    shapes = {"general": dense, "symmetric": square + square.T, "skew-symmetric": square - square.T}
    for (symmetry, matrix), form, field in itertools.product(shapes.items(), [0, 1], ["real", "integer", "pattern"]):
        if field == "pattern" and (not form or symmetry == "skew-symmetric"):
            continue
        matrix = matrix.astype(int) if field == "integer" else matrix
        name = f"{symmetry}{form}{field}.mtx"
        io.mmwrite(name, sparse.coo_array(matrix) if form else matrix, "two\nlines", field, symmetry=symmetry)
        case(name, io.mmread(name))
        case(zipped(name), io.mmread(name).T, "--columns")
    io.mmwrite("complex.mtx", dense * 1j)
    case("complex.mtx", refusal=["complex", "not supported"])

    for packed in [False, True]:
        names = [f"é{row}" * (1 + row % 2) for row in range(12)]
        more = {"rows": np.array(names), "cells": np.array(names, object), "mask": sparse.csc_array(dense > 0)}
        io.savemat(name := f"{packed}.mat", {"x": sparse.csc_array(dense), **more}, do_compression=packed)
        case(name, dense, "--variable x --labels rows,cells", labels=[[name, name] for name in names], sparse=True)
        case(name, (dense > 0).T, "--variable mask --columns", sparse=True)

    Path("tenx").mkdir()
    cells, barcodes, genes = counts(5, 7), [f"AC{n}-1" for n in range(5)], [f"ENSG{n}" for n in range(7)]
    io.mmwrite("tenx/matrix.mtx", sparse.coo_array(cells.T))
    Path("tenx/barcodes.tsv").write_text("".join(f"{code}\n" for code in barcodes))
    Path("tenx/features.tsv").write_text("".join(f"{gene}\tTP53\tGene Expression\n" for gene in genes))
    for file in list(Path("tenx").iterdir()):
        zipped(file)
        file.unlink()
    named = {"names": genes, "titles": ["barcode"], "labels": [[code] for code in barcodes], "sparse": True}
    case("tenx", cells, files=["matrix.mtx.gz", "barcodes.tsv.gz", "features.tsv.gz"], **named)
    case("tenx/matrix.mtx.gz", cells.T, note="name the folder")
    stored = sparse.csc_array(cells.T)
    for group, features in [("matrix", "features/id"), ("GRCh38", "genes")]:
        with h5py.File(f"{group}.h5", "w") as file:
            parts = {"data": stored.data, "indices": stored.indices, "indptr": stored.indptr, "shape": stored.shape}
            for key, value in {**parts, "barcodes": np.array(barcodes, "S"), features: np.array(genes, "S")}.items():
                file.create_dataset(f"{group}/{key}", data=value, compression="gzip")
        case(f"{group}.h5", cells, **named)


def single_cells():
    import anndata
    import pandas as pd
    from scipy import sparse

    dense, cells, genes = counts(6, 6).astype("f4"), [f"cell {n}" for n in range(6)], list("abcdef")
    kinds = ["T", "B", None, "T", "é", "B"]
    obs = pd.DataFrame({"kind": pd.Categorical(kinds), "n": pd.array([3, None, 5, 3, 1, 2], "Int64")}, index=cells)
    anndata.settings.allow_write_nullable_strings = True
    for form, compression in itertools.product(
        [np.asarray, sparse.csr_matrix, sparse.csc_matrix], [None, "gzip", "lzf"]
    ):
        more = {"layers": {"twice": form(2 * dense)}, "obsm": {"X_pca": dense[:, :2]}}
        data = anndata.AnnData(form(dense), obs, pd.DataFrame(index=genes), **more)
        data.write_h5ad(name := f"{form.__name__}{compression}.h5ad", compression=compression)
        labels = [
            [cell, kind or "", n] for cell, kind, n in zip(cells, kinds, ["3", "", "5", "3", "1", "2"], strict=True)
        ]
        case(name, dense, "--labels kind,obs/n", names=genes, titles=["obs_names", "kind", "obs/n"], labels=labels)
        case(name, 2 * dense.T, "--variable layers/twice --columns", names=cells, labels=[[gene] for gene in genes])
        case(name, dense[:, :2], "--variable obsm/X_pca", labels=[[cell] for cell in cells])


def arrays():
    cube = RANDOM.integers(0, 128, (5, 3, 4))
    for code, kind in {8: "u1", 9: "i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}.items():
        values = (cube if code == 8 else cube - 64).astype(kind)
        Path(name := f"{code}.idx").write_bytes(
            bytes([0, 0, code, 3]) + np.array(cube.shape, ">u4").tobytes() + values.tobytes()
        )
        case(name, values)
        case(zipped(name), values)
    Path("t10k-images-idx3-ubyte").write_bytes(Path("8.idx").read_bytes())
    Path("t10k-labels-idx1-ubyte").write_bytes(bytes([0, 0, 8, 1, 0, 0, 0, 5, 7, 2, 1, 0, 4]))
    files = [zipped("t10k-images-idx3-ubyte"), zipped("t10k-labels-idx1-ubyte")]
    case(files[0], cube, labels=[[digit] for digit in "72104"], files=files)

    for version in [(1, 0), (2, 0), (3, 0)]:
        with open(name := f"v{version[0]}.npy", "wb") as file:
            np.lib.format.write_array(file, np.asfortranarray(cube), version)
        case(name, cube)
        case(zipped(name), cube, files=[f"{name}.gz"])
    with open("twice.npy", "wb") as file:
        np.save(file, cube)
        np.save(file, cube)
    case("twice.npy", cube, note="only the first")
    words, big = ["a", "bé", "", "d d", "e"], np.arange(5) + 2**62
    for save in [np.savez, np.savez_compressed]:
        save(save.__name__, x=cube, words=words, raw=np.array(list("vwxyz"), "S"), big=big, t=np.full(5, 0.1, "f4"))
        labels = [[word, raw, str(n), "0.1"] for word, raw, n in zip(words, "vwxyz", big, strict=True)]
        case(f"{save.__name__}.npz", cube, "--labels words,raw,big,t", labels=labels)
    np.save("records", np.zeros(3, [("a", "f8"), ("b", "i4")]))
    case("records.npy", refusal=["records", "not supported"])


def hdf5():
    import h5py
    import hdf5plugin
    import pandas as pd

    flat = RANDOM.integers(-500, 500, (40, 6)) / 4
    options = [
        {"compression": "lzf", "shuffle": True},
        {"fletcher32": True},
        {"scaleoffset": 2},
        {"maxshape": (None, 6)},
    ]
    with h5py.File("options.h5", "w", userblock_size=512) as file:
        for (number, more), kind in itertools.product(enumerate(options), ["<f8", ">f4"]):
            stored = file.create_dataset(f"{number}{kind}", data=flat.astype(kind), chunks=(7, 4), **more)
            file.flush()
            case("options.h5", h5py.File("options.h5")[stored.name][()], f"--variable {stored.name}", tolerance=1e-4)
        for bits, offset in [(12, 0), (10, 4)]:
            narrow = h5py.h5t.STD_I16BE.copy()
            narrow.set_precision(bits)
            narrow.set_offset(offset)
            h5py.Dataset(h5py.h5d.create(file.id, b"%d" % bits, narrow, h5py.h5s.create_simple(flat.shape)))[...] = (
                flat.astype(int)
            )
            case("options.h5", flat.astype(int), f"--variable {bits}")
        file["marked"] = marked = np.where(flat > 100, 1e20, flat).astype("f4")
        file["marked"].attrs.update(missing_value=[1e20, flat[0, 0]], valid_min=-100.0)
        case("options.h5", np.where((abs(marked) > 100) | (flat == flat[0, 0]), np.nan, flat), "--variable marked")
        file["who"] = who = [f"é{n}" for n in range(40)]
        case("options.h5", flat, "--variable 1<f8 --labels who", labels=[[name] for name in who])
    for name, more in {
        "zstd": hdf5plugin.Zstd(),
        "bitshuffle": hdf5plugin.Bitshuffle(),
        "lz4": hdf5plugin.LZ4(),
    }.items():
        with h5py.File(f"filter{len(CASES)}.h5", "w") as file:
            file.create_dataset("x", data=flat, **more)
            case(file.filename, refusal=[name, "not supported"])

    Path("far").mkdir()
    for number in range(2):
        with h5py.File(f"far/{number}.h5", "w") as file:
            file["pad"], file["g/x"] = np.ones(99), flat[20 * number : 20 * number + 20]
    with h5py.File("far/middle.h5", "w") as file:
        file["on"] = h5py.ExternalLink("1.h5", "/g")
    with h5py.File("far/links.h5", "w") as file:
        file["own"], file["e"], file["soft"] = flat, h5py.ExternalLink("middle.h5", "/on"), h5py.SoftLink("/e/x")
        file["gone"], file["self"], file["up"] = (
            h5py.ExternalLink("no.h5", "x"),
            h5py.SoftLink("/self"),
            h5py.SoftLink("/"),
        )
    case("far/links.h5", flat, files=["links.h5"])
    for name in ["soft", "e/x"]:
        case("far/links.h5", flat[20:], f"--variable {name}", files=["links.h5", "middle.h5", "1.h5"])
    case("far/links.h5", args="--variable gone", refusal=["no.h5"])
    case("far/links.h5", args="--variable self", refusal=["circle"])

    def virtual(name, *sources, rows=20, part=...):
        layout = h5py.VirtualLayout((40, 6), "f8")
        for number, (file, dataset) in enumerate(sources):
            layout[20 * number : 20 * number + 20] = h5py.VirtualSource(file, dataset, (rows, 6))[part]
        with h5py.File(f"far/{name}.h5", "w") as file:
            file.create_virtual_dataset("x", layout, np.nan)
        return f"far/{name}.h5"

    case(virtual("whole", ("0.h5", "g/x"), ("1.h5", "g/x")), flat, files=["whole.h5", "0.h5", "1.h5"])
    case(virtual("half", ("0.h5", "g/x")), h5py.File("far/half.h5")["x"][()], note="fill value")
    case(virtual("renamed", ("0.h5", "g/x"), ("1.h5", "g/y")), refusal=["g/y", "1.h5"])
    case(virtual("short", ("0.h5", "g/x"), rows=40, part=slice(10, 30)), refusal=["doesn't fit"])
    virtual("lost", ("0.h5", "g/x"), ("no.h5", "x"))
    case(virtual("nested", ("lost.h5", "x"), rows=40, part=slice(20, 40)), refusal=["no.h5"])
    case(virtual("deep", ("whole.h5", "x"), rows=40, part=slice(20, 40)), h5py.File("far/deep.h5")["x"][()],
         files=["deep.h5", "whole.h5", "0.h5", "1.h5"])  # fmt: skip

    Path("far/a.raw").write_bytes(bytes(16) + flat[:10].tobytes())
    flat[10:].tofile("far/b.raw")
    for name, second in {"raw": "b.raw", "cut": "a.raw", "none": "c.raw"}.items():
        with h5py.File(f"far/{name}.h5", "w") as file:
            file.create_dataset("x", flat.shape, "f8", external=[("a.raw", 16, 480), (second, 0, h5py.h5f.UNLIMITED)])
    case("far/raw.h5", flat, files=["raw.h5", "a.raw", "b.raw"])
    case("far/cut.h5", refusal=["a.raw", "truncated"])
    case("far/none.h5", refusal=["c.raw"])

    with h5py.File("begun.h5", "w") as file:
        file.create_dataset("x", flat.shape, "f8", chunks=(10, 6))[:10] = flat[:10]
        case("begun.h5", file["x"][()], note="never written")
    pd.DataFrame(flat).to_hdf("table.h5", key="df", format="table")
    case("table.h5", refusal=["`table`", "not supported"])
    pd.DataFrame(flat, who, list("abcdef")).to_hdf("frame.h5", key="df")
    case("frame.h5", flat, names=list("abcdef"), labels=[[name] for name in who])


def netcdf():
    import netCDF4
    import xarray as xr

    field = RANDOM.normal(280, 5, (6, 3, 4))
    field[RANDOM.random(field.shape) < 0.1] = np.nan
    axes = {"time": np.arange(6) * 6, "lat": [1.5, 2.5, 3.5], "area": (("lat", "lon"), np.ones((3, 4)))}
    data = xr.Dataset({"t": (("time", "lat", "lon"), field)}, axes)
    encodings = [
        {},
        {"dtype": "f4", "_FillValue": 1e20},
        {"dtype": "f4", "_FillValue": None, "missing_value": -9.96921e36},
        {"dtype": "i2", "scale_factor": 0.01, "add_offset": 280.0, "_FillValue": -32767},
        {"dtype": "i1", "_Unsigned": "true", "scale_factor": 0.25, "add_offset": 245.0, "_FillValue": -1},
    ]
    kinds = [("netcdf4", "NETCDF4"), ("netcdf4", "NETCDF4_CLASSIC"), ("h5netcdf", "NETCDF4")]
    kinds += [("scipy", "NETCDF3_CLASSIC"), ("netcdf4", "NETCDF3_64BIT"), ("netcdf4", "NETCDF3_64BIT_DATA")]
    for (engine, form), encoding, unlimited in itertools.product(kinds, encodings, [[], ["time"]]):
        more = {"zlib": True} if unlimited and "4" in form[:7] else {}
        name = f"{len(CASES)}.nc"
        data.to_netcdf(name, engine=engine, format=form, encoding={"t": encoding | more}, unlimited_dims=unlimited)
        values = xr.load_dataset(name, engine=engine).t.values
        case(name, values, tolerance=1e-9, titles=["time"], labels=[[str(hour)] for hour in axes["time"]])

    for form in ["NETCDF4", "NETCDF3_CLASSIC"]:
        with netCDF4.Dataset(name := f"{form}.nc", "w", format=form) as file:
            file.createDimension("n", None)
            file.createDimension("d", 3)
            file.createVariable("unwritten", "f4", ("n", "d"))[1:4] = field[:3, 0, :3]
            bounded = file.createVariable("bounded", "i2", ("n", "d"))
            bounded[:] = np.arange(12).reshape(4, 3)
            bounded.setncatts({"valid_range": np.array([2, 9], "i2"), "scale_factor": 0.5})
        with netCDF4.Dataset(name) as file:
            for variable in ["unwritten", "bounded"]:
                case(name, file[variable][:].filled(np.nan), f"--variable {variable}")


def parquet():
    import pandas as pd
    import polars as pl
    import pyarrow as pa
    import pyarrow.parquet as pq

    flat, columns = RANDOM.integers(-5000, 5000, (6, 3)) / 100, list("abc")
    frame = pd.DataFrame(flat, columns=columns)
    days = pd.date_range("2024-02-28", periods=6)
    indices = {
        "named": (pd.Index([9, 4, 7, 1, 3, 2], name="who"), ["9"]),
        "range": (pd.RangeIndex(10, 40, 5, name="step"), ["10"]),
        "levels": (pd.MultiIndex.from_product([[7, 8], [0.5, 1.5, 2.5]], names=["x", None]), ["7", "0.5"]),
        "days": (days, ["2024-02-28 00:00:00"]),
        "words": (pd.Index(list("uvwxyz")), ["u"]),
    }
    for name, (index, first) in indices.items():
        frame.set_index(index).to_parquet(f"{name}.parquet", row_group_size=4)
        case(f"{name}.parquet", flat, names=columns, first_labels=first)
    case("named.parquet", flat[:, 1:], "--labels a", titles=["a", "who"])
    case("named.parquet", flat.T, "--columns", names=list("947132"), labels=[[name] for name in columns])
    case("range.parquet", flat, labels=[[str(step)] for step in range(10, 40, 5)])
    labels = {
        "whole": (pd.Categorical([10, 20] * 3), "10"),
        "real": (pd.Categorical([0.5, 1.5] * 3), "0.5"),
        "date": (days.date, "2024-02-28"),
        "zoned": (days.tz_localize("Europe/Oslo"), "2024-02-28 00:00:00 CET"),
        "span": (pd.to_timedelta(np.arange(1, 7), "s").as_unit("ms"), "1000ms"),
        "clock": ([datetime.time(8, n) for n in range(6)], "08:00:00"),
        "month": (pd.period_range("1970-02", periods=6, freq="M"), "1"),
        "large": (pd.Categorical(np.arange(6) + 2**62), str(2**62)),
    }
    for name, (values, first) in labels.items():
        frame.assign(it=values).to_parquet(f"{name}.parquet")
        case(f"{name}.parquet", flat, first_labels=[first])
        case(f"{name}.parquet", flat, "--labels it", titles=["it"])
    frame.assign(it=days).to_parquet("spark_times.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    case("spark_times.parquet", flat, "--labels it", first_labels=["2024-02-28 00:00:00"])

    holed = flat.copy()
    holed[2, 1] = np.nan
    exact = [[None if np.isnan(x) else decimal.Decimal(f"{x:.2f}") for x in column] for column in holed.T]
    types = [pa.decimal128(6, 2), pa.decimal128(17, 2), pa.decimal128(38, 18), pa.decimal256(76, 50)]
    for kind, as_integer, schema in itertools.product(types, [False, True], [False, True]):
        table = pa.table([pa.array(column, kind) for column in exact], columns)
        pq.write_table(table, name := f"{len(CASES)}.parquet", store_decimal_as_integer=as_integer, store_schema=schema)
        case(name, holed, tolerance=1e-13 if kind.precision > 38 else 0)
    plain = pa.Table.from_pandas(pd.DataFrame(holed, columns=columns).astype({"a": "f2", "b": "Float32"}))
    settings = [{"compression": how} for how in ["none", "snappy", "gzip", "brotli", "zstd", "lz4"]]
    settings += [
        {"data_page_version": "2.0"},
        {"store_schema": False},
        {"version": "1.0"},
        {"write_page_checksum": True},
    ]
    settings += [
        {"use_dictionary": False, "use_byte_stream_split": ["b", "c"]},
        {"data_page_size": 1, "write_batch_size": 2},
    ]
    for more in settings:
        pq.write_table(plain, name := f"{len(CASES)}.parquet", **more)
        case(name, pq.read_table(name).to_pandas().astype(float))
    rows = [None if n == 0 else list(row) for n, row in enumerate(flat)]
    lists = {
        "halves": (pa.FixedSizeListArray.from_arrays(flat.astype("f2").ravel(), 3), flat.astype("f2")),
        "gaps": (pa.array(rows), np.vstack([np.full(3, np.nan), flat[1:]])),
        "nested": (pa.array([[list(row), list(row)] for row in flat]), np.hstack([flat, flat])),
        "tensor": (pa.FixedShapeTensorArray.from_numpy_ndarray(flat[:, :, None]), flat),
    }
    for name, (column, values) in lists.items():
        pq.write_table(pa.table({"x": column}), f"{name}.parquet")
        case(f"{name}.parquet", values)
    pq.write_table(pa.table({"x": [[1, 2], [3], [4, 5, 6]]}), "ragged.parquet")
    case("ragged.parquet", refusal=["row 2", "2 numbers"])
    parts = [
        ("type", pa.int8()),
        ("size", pa.int32()),
        ("indices", pa.list_(pa.int32())),
        ("values", pa.list_(pa.float64())),
    ]
    vectors = pa.array([(0, 3, [2], [7.5]), (1, None, None, [1, 2, 3])], pa.struct(parts))
    pq.write_table(pa.table({"label": [4.0, 9.0], "features": vectors}), "mllib.parquet", store_schema=False)
    case("mllib.parquet", [[0, 0, 7.5], [1, 2, 3]], labels=[["4"], ["9"]])
    pq.write_table(pa.table({"x": flat[:, 0], "more": [{"y": 1.0}] * 6}), "struct.parquet")
    case("struct.parquet", flat[:, 0], note="`more`")
    pairs = pa.map_(pa.string(), pa.int8())
    rare_labels = {
        "lists": (pa.array([[[1, None], [], None], None, []]), ["[[1, ], [], ]", "", "[]"]),
        "struct": (pa.array([{"a": [0.5, 2], "b": "u"}, None, {"a": []}]), ["{a: [0.5, 2], b: u}", "", "{a: [], b: }"]),
        "map": (
            pa.array([[("p", 1), ("q", 2)], [], None], pairs),
            ["[{key: p, value: 1}, {key: q, value: 2}]", "[]", ""],
        ),
        "binary": (pa.array([b"ab", b"\0\xff", None]), ["ab", "00ff", ""]),
        "unsigned": (pa.array([2**64 - 1, 0, None], pa.uint64()), [str(2**64 - 1), "0", ""]),
        "flags": (pa.array([True, False, None]), ["true", "false", ""]),
        "early": (
            pa.array([-1, 0, None], pa.timestamp("ms", "-03:30")),
            ["1969-12-31 20:29:59.999 -03:30", "1969-12-31 20:30:00 -03:30", ""],
        ),
    }
    for name, (column, texts) in rare_labels.items():
        pq.write_table(pa.table({"it": column, "x": flat[:3, 0]}), f"{name}_label.parquet")
        case(f"{name}_label.parquet", flat[:3, 0], "--labels it", labels=[[text] for text in texts])
    last_day = pa.table({"x": [1.0], "it": [datetime.datetime.fromisoformat("9999-12-31 01:02:03.000004")]})
    pq.write_table(last_day, "last_day.parquet", use_deprecated_int96_timestamps=True)
    case("last_day.parquet", [1.0], labels=[["9999-12-31 01:02:03.000004"]])
    Path("untyped").mkdir()
    pq.write_table(pa.table({"x": [[1.0, 2.0]], "it": ["u"]}), "untyped/0.parquet")
    pq.write_table(pa.table({"x": [None], "it": [None]}), "untyped/1.parquet")
    case("untyped", [[1, 2], [np.nan, np.nan]], labels=[["u"], [""]])

    table = pl.DataFrame(flat, columns).with_columns(kind=pl.Series(list("xyxyzz"), dtype=pl.Enum(list("xyz"))))
    table.with_columns(pl.col("a").cast(pl.Decimal(10, 2)), year=pl.Series([9, 9, 10, 10, 11, 11])).write_parquet(
        "polars", partition_by="year"
    )
    case("polars", flat, labels=[[kind, str(9 + n // 2)] for n, kind in enumerate("xyxyzz")])
    frame.assign(site=["a/b"] * 3 + ["c"] * 3).to_parquet(
        "hive", partition_cols=["site"], basename_template="p{i}.parquet"
    )
    case("hive", flat, titles=["site"], labels=[["a/b"]] * 3 + [["c"]] * 3, files=["p0.parquet"] * 2)
    for folder in ["spark", "mixed", "delta/_delta_log"]:
        Path(folder).mkdir(parents=True)
    frame[:2].to_parquet("spark/part-2.snappy.parquet", index=False)
    frame[:0].to_parquet("spark/part-3.snappy.parquet", index=False)
    frame[2:][columns[::-1]].to_parquet("spark/part-10.snappy.parquet", index=False)
    for name in ["_SUCCESS", ".part-2.snappy.parquet.crc", "_common_metadata"]:
        Path("spark", name).write_bytes(b"")
    case("spark", flat, files=[f"part-{n}.snappy.parquet" for n in [2, 3, 10]])
    for name, part in {"mixed/0": frame, "mixed/1": frame.assign(d=1), "delta/0": frame}.items():
        part.to_parquet(f"{name}.parquet")
    case("mixed", refusal=["1.parquet", "`d`"])
    case("delta", refusal=["Delta Lake", "not supported"])
    frame.to_feather("table.feather")
    frame.to_pickle("table.pkl")
    for name in ["table.csv.bz2", "table.csv.xz", "table.csv.zip", "table.csv.tar.gz"]:
        frame.to_csv(name)
    for name in Path().glob("table.*"):
        case(name, refusal=["not supported"])


def parquet_pages():
    import polars as pl
    import pyarrow as pa
    import pyarrow.parquet as pq

    count = 17_003
    columns = {kind: RANDOM.integers(0, 256, 8 * count, "u1").view(kind)[:count] for kind in ["u1", "i2", "u4", "i8"]}
    columns |= {kind: RANDOM.normal(size=count).astype(kind) for kind in ["f4", "f8"]}
    columns |= {"runs": np.arange(count, dtype="i4") // 700, "flags": RANDOM.random(count) < 0.3}
    columns |= {"constant": np.full(count, -3, "i1"), "few": RANDOM.integers(0, 5, count).astype("u2")}
    gaps = {name: RANDOM.random(count) < share for name, share in zip(columns, itertools.cycle([0.001, 0, 0.5]))}
    gaps["f4"][3000:9000] = True
    table = pa.table({name: pa.array(column, mask=gaps[name]) for name, column in columns.items()})
    table = table.append_column("word", pa.array([f"w{n % 7}" for n in range(count)]))
    values = np.column_stack([np.where(gaps[name], np.nan, column) for name, column in columns.items()])
    words = [[word] for word in table["word"].to_pylist()]
    small = {"data_page_size": 2000, "dictionary_pagesize_limit": 9000}
    encodings = {"i8": "DELTA_BINARY_PACKED", "f8": "BYTE_STREAM_SPLIT", "i2": "BYTE_STREAM_SPLIT"}
    for more in [
        {},
        small,
        small | {"data_page_version": "2.0", "compression": "zstd"},
        small | {"data_page_version": "2.0", "compression": "none"},
        {"row_group_size": 999, "compression": "lz4"},
        {"row_group_size": 16_500, "use_dictionary": False, "column_encoding": encodings},
        small | {"use_dictionary": False, "column_encoding": {"word": "DELTA_BYTE_ARRAY"}},
        {"use_dictionary": False, "column_encoding": {"word": "DELTA_LENGTH_BYTE_ARRAY"}, "data_page_version": "2.0"},
    ]:
        pq.write_table(table, name := f"{len(CASES)}.parquet", **more)
        case(name, values, labels=words, long=True, fits_f32=False)
    pl.from_arrow(table).write_parquet("polars.parquet", data_page_size=5000)
    case("polars.parquet", values, labels=words, long=True)
    required = pa.schema([pa.field(name, pa.from_numpy_dtype(x.dtype), False) for name, x in columns.items()])
    pq.write_table(pa.table(columns, required), "required.parquet", **small)
    case("required.parquet", np.column_stack([column.astype(float) for column in columns.values()]))
    # Dictionaries whose indices have from 1 to 15 bits.
    indices = np.column_stack([RANDOM.permutation(count) % 2**bits for bits in range(1, 16)]).astype("f4")
    pq.write_table(pa.table(list(indices.T), [f"bits{n}" for n in range(15)]), "widths.parquet")
    case("widths.parquet", indices, fits_f32=True, long=True)

    lists = RANDOM.normal(size=(count, 3)).astype("f4")
    lists[RANDOM.random(lists.shape) < 0.01] = np.nan
    fixed = pa.FixedSizeListArray.from_arrays(pa.array(lists.ravel(), from_pandas=True), 3)
    table = pa.table({"a": columns["few"], "list": fixed, "b": columns["f4"]})
    values = np.column_stack([columns["few"], lists, columns["f4"]])
    for more in [{}, small, small | {"data_page_version": "2.0"}, {"row_group_size": 999}]:
        pq.write_table(table, name := f"{len(CASES)}.parquet", **more)
        case(name, values, fits_f32=True, long=True)
    pl.from_arrow(table).write_parquet("polars_lists.parquet")
    case("polars_lists.parquet", values)
    # As many entries as equal rows would have.
    for row, shift in itertools.product([7, 16_900], [-1, 1]):
        ends = 3 * np.arange(count + 1)
        ends[row] += shift
        ragged = pa.table({"x": pa.ListArray.from_arrays(ends, lists.ravel())})
        pq.write_table(ragged, name := f"{len(CASES)}.parquet", row_group_size=10_000, **small)
        case(name, refusal=[f"row {row},", "3 numbers"])
    pq.write_table(pa.table({"x": [[1.0] * 7] * 5 + [None]}), "null_row.parquet")
    case("null_row.parquet", np.vstack([np.ones((5, 7)), np.full(7, np.nan)]))
    # More row groups than a 16-bit ordinal can count.
    pq.write_table(pa.table({"x": np.arange(33_000.0)}), "many_groups.parquet", row_group_size=1)
    case("many_groups.parquet", np.arange(33_000.0))


def types_that_fit_f32():
    import h5py
    import pandas as pd
    import tifffile

    whole = RANDOM.integers(0, 100, (6, 2))
    for kind in ["i1", "u2", "f2", "f4", "i4", "f8"]:
        stored, fits_f32 = whole.astype(kind), kind not in ["i4", "f8"]
        pd.DataFrame(stored, columns=["a", "b"]).assign(label=0.1).to_parquet(f"{kind}.parquet")
        with h5py.File(f"{kind}.h5", "w") as file:
            file["x"] = stored
        np.save(f"{kind}.npy", stored)
        tifffile.imwrite(f"{kind}.tif", stored)
        for name in [f"{kind}.parquet", f"{kind}.h5", zipped(f"{kind}.npy")]:
            case(name, whole, fits_f32=fits_f32)
        case(f"{kind}.tif", whole.reshape(1, -1) / (65535 if kind == "u2" else 1), fits_f32=fits_f32)
    # A later part has more digits than the first.
    Path("parts").mkdir()
    for part, values in enumerate([whole.astype("f4"), whole + 0.1]):
        pd.DataFrame(values, columns=["a", "b"]).to_parquet(f"parts/{part}.parquet")
    case("parts", np.vstack([whole, whole + 0.1]), fits_f32=False)
    np.savetxt("whole.csv", whole / 2)
    case("whole.csv", whole / 2, "--header no", fits_f32=False)


def text_tables():
    import pandas as pd

    flat = RANDOM.normal(size=(9, 5)).round(4)
    headers = {
        "words": list("abcde"),
        "default": range(5),
        "wavelengths": [400, 410, 420, 430, 440],
        "wavenumbers": [3999.64, 3997.71, 3995.78, 3993.86, 3991.93],
        "years": [1990, 2000, 2010, 2015, 2020],
    }
    indices = {
        "none": None,
        "default": pd.RangeIndex(9),
        "filtered": pd.Index([1, 4, 5, 9, 12, 13, 20, 21, 30]),
        "plots": pd.Index([f"Plot {101 + n}" for n in range(9)], name="variety"),
        "days": pd.date_range("2024-01-01", periods=9),
        "levels": pd.MultiIndex.from_product([[1, 2, 3], [7, 8, 9]]),
    }
    dialects = [{}, {"sep": "\t"}, {"sep": ";", "decimal": ","}, {"quoting": 1, "encoding": "utf-16"}]
    for (top, header), (side, index), more in itertools.product(headers.items(), indices.items(), dialects):
        name = f"{top}_{side}_{len(CASES)}.csv"
        pd.DataFrame(flat, index, header).to_csv(name, index=index is not None, **more)
        case(name, flat)
    frame = pd.DataFrame(flat, columns=pd.MultiIndex.from_product([["nir"], headers["wavelengths"]]))
    frame.to_csv("two_headers.csv")
    case("two_headers.csv", flat)
    pd.DataFrame(flat, columns=headers["words"]).assign(kind=3).to_csv("indexed.csv")
    case("indexed.csv", flat, "--labels kind", titles=["", "kind"], labels=[[str(n), "3"] for n in range(9)])
    np.savetxt("numpy.txt.gz", flat, header="a b c d e", footer="the end")
    case("numpy.txt.gz", flat)


warnings.simplefilter("ignore")
os.chdir(sys.argv[1])
globals()[sys.argv[2]]()
Path("cases.json").write_text(json.dumps(CASES))
