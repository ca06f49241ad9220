"""Lists files with the values that NumPy, SciPy, h5py, pandas and Pillow give for them.

Usage: array_peers.py OUT [FOLDER]. With FOLDER it reads the files there; without, it writes its own to OUT first.
OUT/cases.json gets one case for each variable: its values, or null where it is no real matrix.
"""

import importlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

# These have no type information.
h5py, pandas, io, sparse = map(importlib.import_module, ["h5py", "pandas", "scipy.io", "scipy.sparse"])
arrow, parquet, Image = map(importlib.import_module, ["pyarrow", "pyarrow.parquet", "PIL.Image"])

Case = tuple[Path, str | None, Any]


def matrix(value: Any) -> Any:
    """The samples in an array, or None if it holds no real numbers."""
    value = value.toarray() if sparse.issparse(value) else np.asarray(value)
    if value.dtype.kind not in "biuf" or value.size == 0:
        return None
    return value.reshape(len(value) if value.ndim else 1, -1).astype(float)


def read(path: Path) -> Iterator[Case]:
    """Each variable of a file, as its usual reader gives it."""
    if path.suffix == ".npy":
        yield path, None, np.load(path)
    elif path.suffix == ".npz":
        yield from ((path, name, value) for name, value in np.load(path).items())
    elif path.suffix in (".mat", ".hdf5") and h5py.is_hdf5(path):
        file, names = h5py.File(path), list[str]()
        file.visit(names.append)
        for name in (name for name in names if isinstance(file[name], h5py.Dataset)):
            value = file[name][()]
            yield path, name, value.T if path.suffix == ".mat" else value
    elif path.suffix == ".mat":
        variables = io.loadmat(path).items()
        yield from ((path, name, value) for name, value in variables if name[:2] != "__" and name != "None")


def write_arrays(out: Path, cube: Any) -> Iterator[Case]:
    types = ["?", "i1", "u1", "f2", "f4", "f8", "g", "i2", "u2", "i4", "u4", "i8", "u8"]
    typed: dict[str, Any] = {
        f"{np.dtype(kind).name}{name}{order}": np.asarray(
            cube if kind[0] != "u" else abs(cube), end + kind, order=order
        )
        for kind in types
        for name, end in [("_little", "<"), ("_big", ">")]
        for order in ("C", "F")
    }
    for name, value in typed.items():
        np.save(out / name, value)
    others: dict[str, Any] = {"text": np.array(["a"]), "complex": cube * 1j, "empty": cube[:0]}
    np.savez(out / "plain", **typed, **others)
    np.savez_compressed(out / "packed", **typed)
    flat = cube.reshape(len(cube), -1)
    matlab = {"cube": cube, "bytes": cube.astype("u1"), "sparse": sparse.csc_matrix(flat * (flat > 20)), **others}
    io.savemat(out / "plain.mat", matlab)
    io.savemat(out / "packed.mat", matlab, do_compression=True)
    io.savemat(out / "old.mat", {"flat": flat, "short": flat.astype("i2"), "sparse": matlab["sparse"]}, format="4")
    with h5py.File(out / "all.hdf5", "w", userblock_size=1024) as file:
        for name, value in typed.items():
            file[f"plain/{name}"] = value
            file.create_dataset(f"a/b/{name}", data=value, chunks=(2, 2, 3, 1), compression="gzip", shuffle=True)
        file["a/loop"], file["text"], file["complex"] = file["a"], "words", cube * 1j
    for path in sorted(out.iterdir()):
        yield from read(path)

    io.savemat(out / "struct.mat", {"s": {"note": "a", "in": {"x": flat}, "y": cube}}, do_compression=True)
    yield from [(out / "struct.mat", "s.in.x", flat), (out / "struct.mat", "s.y", cube)]
    with h5py.File(out / "new.mat", "w", userblock_size=512) as file:
        file["plain"], file["text"] = cube.T, np.array([[104], [105]], "u2")
        file.create_dataset("packed", data=cube.T, compression="gzip")
        file["text"].attrs["MATLAB_class"] = np.bytes_("char")
        columns = matlab["sparse"]
        file["sparse/data"], file["sparse/ir"], file["sparse/jc"] = columns.data, columns.indices, columns.indptr
        file["sparse"].attrs["MATLAB_sparse"] = np.uint64(len(flat))
    with (out / "new.mat").open("r+b") as header:
        header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")
    expected = {"plain": cube, "packed": cube, "sparse": columns, "text": "hi"}
    yield from ((out / "new.mat", name, value) for name, value in expected.items())


def write_parquet(out: Path, flat: Any) -> Iterator[Case]:
    for kind in ["?", "i1", "u1", "i2", "u2", "i4", "u8", "f2", "f4", "f8"]:
        values = abs(flat).astype(kind)
        pandas.DataFrame(values).rename(columns=str).to_parquet(out / f"{values.dtype}.parquet", row_group_size=2)
        yield out / f"{values.dtype}.parquet", None, values
    holed = np.where(flat > 90, np.nan, flat)
    table = pandas.DataFrame(holed, index=[9, 4, 7, 1, 3]).rename(columns=str)
    extras = {
        "words": {"name": list("abcde"), "label": range(5), "when": pandas.date_range("2020", periods=5)},
        "category": {"kind": pandas.Categorical(list("aabba"))},
        "small": {"label": np.arange(5, dtype="u1")},
    }
    for (name, more), compression in zip(extras.items(), ["zstd", "gzip", None], strict=True):
        table.assign(**more).to_parquet(out / f"{name}.parquet", compression=compression)
        yield out / f"{name}.parquet", None, holed
    pandas.DataFrame({"first": flat[:, 0], "rest": list(flat[:, 1:])}).to_parquet(out / "lists.parquet")
    yield out / "lists.parquet", None, flat
    fixed = arrow.FixedSizeListArray.from_arrays(abs(flat).astype("u1").ravel(), flat.shape[1])
    parquet.write_table(arrow.table({"pixels": fixed}), out / "fixed.parquet")
    yield out / "fixed.parquet", None, abs(flat).astype("u1")


def write_images(out: Path, rng: np.random.Generator) -> Iterator[Case]:
    grey, rgb = rng.integers(256, size=(6, 5), dtype="u1"), rng.integers(256, size=(6, 5, 3), dtype="u1")
    deep = rng.integers(65536, size=(6, 5), dtype="u2")
    files: dict[str, tuple[Any, dict[str, str]]] = {name: (grey, {}) for name in ["a.pgm", "a.PNG", "a.tif"]}
    files |= {name: (rgb, {}) for name in ["b.ppm", "b.png", "b.BMP", "b.tiff"]}
    files |= {name: (deep, {}) for name in ["c.png", "c.tif"]}
    files |= {f"{how}.tif": (grey, {"compression": how}) for how in ["packbits", "tiff_lzw", "tiff_adobe_deflate"]}
    for name, (pixels, options) in files.items():
        Image.fromarray(pixels).save(out / name, **options)
        yield out / name, None, pixels[None] / np.iinfo(pixels.dtype).max
    (out / "c.pgm").write_bytes(b"P5 5 6 65535\n" + deep.astype(">u2").tobytes())
    yield out / "c.pgm", None, deep[None] / 65535


def main() -> None:
    out = Path(sys.argv[1])
    if len(sys.argv) > 2:
        cases = [case for path in sorted(Path(sys.argv[2]).rglob("*")) for case in read(path)]
    else:
        rng = np.random.default_rng(0)
        cube = rng.uniform(-100, 100, (5, 2, 3, 4))
        cases = [*write_arrays(out, cube), *write_parquet(out, cube.reshape(5, -1)), *write_images(out, rng)]
    listed = []
    for index, (path, name, value) in enumerate(cases):
        rows, raw = matrix(value), out / f"{index}.f64"
        if rows is not None:
            rows.tofile(raw)
        listed.append([str(path), name, None if rows is None else [str(raw), len(rows)]])
    (out / "cases.json").write_text(json.dumps(listed))


if __name__ == "__main__":
    main()
