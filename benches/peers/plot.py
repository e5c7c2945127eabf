"""Size against speed."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter


def draw(rows: dict[str, dict[str, float]], path: Path) -> None:
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    for axes, way in zip(figure.subplots(1, 2, sharey=True), ("encode", "decode"), strict=True):
        for name, row in rows.items():
            if "instruction-set" not in name:
                point, is_peer = (row[f"{way} / HTJ2K"], row["size / JPEG-LS"]), "J" in name
                axes.plot(*point, "s" if is_peer else "o", color="dimgrey" if is_peer else "tab:blue")
                shift = (0, -13 if name == "--effort 3" else 6)
                axes.annotate(name.replace("--", ""), point, shift, textcoords="offset points", ha="center", size=9)
        axes.set(xscale="log", xlabel=f"{way} speed / HTJ2K, one thread")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.margins(0.1)
        axes.grid(alpha=0.3, which="both")
    figure.axes[0].set_ylabel("size / JPEG-LS")
    figure.suptitle("Lossless: voxwave (blue) and its peers; lower right is better")
    figure.savefig(path, dpi=90)
