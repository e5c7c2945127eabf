"""Measures a voxwave binary beside other codecs on a folder of files, and prints Markdown tables.

Integer files are measured lossless, floats within bounds as well, and RGB files and series also lossy.
"""

import argparse
import importlib.util
import json
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean

import htj2k
import lossless
import lossy
import plot
from subject import Array, Row, Subject

Figures = dict[str, float]
Measure = Callable[[Subject, Array], Iterator[Row]]


def measures_for(array: Array, has_channels: bool) -> list[Measure]:
    has_package = importlib.util.find_spec("voxwave") is not None
    named = importlib.import_module("transforms") if has_package else None
    if has_channels and array.shape[-1] > 4:
        return [named.klt] if named else []
    volumes = [named.wavelets, named.vq] if named and not has_channels else []
    if array.dtype.kind == "f":
        filters = [importlib.import_module("hdf5").filters, named.dct] if named else []
        return [lossy.bounded, lossy.floats, *filters, *volumes]
    measures: list[Measure] = [lossless.settings, lossless.export, htj2k.htj2k] if array.itemsize <= 2 else []
    if array.shape[2:] == (3,) and array.dtype == "u1":
        measures += [lossy.photos, named.dct] if named else [lossy.photos]
    elif measures and has_package:
        measures.append(importlib.import_module("package").package)
        if array.ndim == 4 and array.min() >= 0 and array.max() < 1 << 12:
            measures += [importlib.import_module("series").films, importlib.import_module("series").fields]
    return measures + volumes


def mean(rows: list[Figures]) -> Figures:
    return {column: geometric_mean(row[column] for row in rows) for column in rows[0]} if rows[1:] else rows[0]


def print_table(title: str, rows: dict[str, Figures]) -> None:
    columns = list(next(iter(rows.values())))
    is_by_file = all("." in name for name in rows)
    if is_by_file and not any("dB" in column or "ms" in column for column in columns):
        rows = rows | {"geometric mean": mean(list(rows.values()))}
    lines = [["", *columns], ["---"] * (len(columns) + 1)]
    lines += [[name, *(f"{row[column]:.3f}" for column in columns)] for name, row in rows.items()]
    print(f"## {title}", "", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 benches/peers", description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plot", type=Path, help="where to draw size against speed, as .png or .svg")
    measures = ["settings", "export", "htj2k", "bounded", "floats", "filters", "photos", "package", "films", "fields"]
    parser.add_argument("--only", nargs="+", choices=[*measures, "klt", "dct", "wavelets", "vq"])
    arguments = parser.parse_args()
    found: dict[str, dict[str, list[Figures]]] = defaultdict(lambda: defaultdict(list))
    for path in sorted(arguments.folder.iterdir()):
        with tempfile.TemporaryDirectory() as scratch:
            subject = Subject(arguments.binary.absolute(), path, Path(scratch))
            array = subject.samples()
            channels = json.loads(subject.run("info", subject.compress("--effort", 1), "--json"))["channels"]
            for measure in measures_for(array, channels > 1):
                if not arguments.only or measure.__name__ in arguments.only:
                    for title, name, figures in measure(subject, array):
                        found[title][name].append(figures)
    tables = {title: {name: mean(rows) for name, rows in table.items()} for title, table in found.items()}
    for title, rows in tables.items():
        print_table(title, rows)
    if arguments.plot and lossless.SETTINGS_TITLE in tables:
        plot.draw(tables[lossless.SETTINGS_TITLE], arguments.plot)


if __name__ == "__main__":
    main()
