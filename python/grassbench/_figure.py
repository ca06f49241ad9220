"""A figure of a run, which a notebook shows."""

from __future__ import annotations

import base64
import html
import json
import re
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Figure:
    """One figure, as it was when the results were loaded."""

    name: str
    title: str
    caption: str | None = field(repr=False)
    path: Path
    """The SVG file. The same figure lies beside it as PNG and PDF, and its numbers as CSV."""
    svg: str = field(repr=False)
    png: bytes = field(repr=False)

    def _repr_png_(self) -> bytes:
        return self.png

    def _repr_html_(self) -> str:
        # Viewers of untrusted notebooks drop SVG, so the PNG is shown. It is oversampled, so the SVG sets the width.
        width = re.search(r'<svg [^>]*?width="([\d.]+)([a-z]*)"', self.svg)
        style = "margin: 0; max-width: 100%" + (f"; width: {width[1]}{width[2] or 'px'}" if width else "")
        source = "data:image/png;base64," + base64.b64encode(self.png).decode()
        picture = f'<img src="{source}" alt="{html.escape(self.title)}" style="width: 100%">'
        caption = f"<figcaption>{html.escape(self.caption)}</figcaption>" if self.caption else ""
        return f'<figure style="{style}">{picture}{caption}</figure>'


def load_figures(folder: Path) -> dict[str, Figure]:
    """A run's figures, in the report's order. A shard has none, and a figure whose files were deleted is left out."""
    page = folder / "page.json"
    figures = {}
    for drawn in json.loads(page.read_bytes())["drawn"] if page.is_file() else []:
        name = drawn["name"]
        svg, png = (folder / "figures" / Path(f"{name}.{kind}").name for kind in ("svg", "png"))
        if svg.is_file() and png.is_file():
            text = svg.read_text(encoding="utf-8")
            figures[name] = Figure(name, drawn["title"], drawn["caption"], svg, text, png.read_bytes())
    return figures
