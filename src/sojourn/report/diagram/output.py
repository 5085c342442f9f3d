"""A picture as SVG, or through matplotlib as PNG or PDF."""

from html import escape

from sojourn.report.diagram.picture import Outline, Picture, Text
from sojourn.report.figures import FONTS, figure_bytes, house_style

MARGIN = 6
_POINTS = 0.75  # in a pixel
_NARROWER = 0.87  # Matplotlib's font is wider than the one that boxes are sized for.


def svg(picture: Picture, title: str) -> str:
    wide, high = (round(side) + 2 * MARGIN for side in (picture.width, picture.height))
    marks = (
        _svg_text(x, y, item) if isinstance(item, Text) else _svg_path(x, y, item)
        for x, y, item in picture.flattened(MARGIN, MARGIN)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{wide}" height="{high}" '
        f'viewBox="0 0 {wide} {high}" font-family="{FONTS}" role="img" '
        f'aria-label="{escape(title)}">\n<rect width="100%" height="100%" fill="#fff"/>\n'
        + "\n".join(marks)
        + "\n</svg>\n"
    )


def _svg_text(x: float, y: float, text: Text) -> str:
    anchor = ' text-anchor="middle"' if text.centred else ""
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" font-size="{text.size}" fill="{text.colour}"{anchor}>'
        f"{escape(text.words)}</text>"
    )


def _svg_path(x: float, y: float, shape: Outline) -> str:
    first, *rest = (f"{x + across:.1f},{y + down:.1f}" for across, down in shape.points)
    path = f"M{first}{'C' if shape.curved else 'L'}{' '.join(rest)}{'Z' if shape.fill else ''}"
    dashes = ' stroke-dasharray="4 3"' if shape.dashed else ""
    return (
        f'<path d="{path}" fill="{shape.fill or "none"}" stroke="{shape.stroke}" '
        f'stroke-width="{shape.weight}"{dashes}/>'
    )


def painted(picture: Picture, form: str) -> bytes:
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    wide, high = picture.width + 2 * MARGIN, picture.height + 2 * MARGIN
    with house_style():
        figure = Figure(figsize=(wide / 96, high / 96))
        ax = figure.add_axes((0, 0, 1, 1), xlim=(0, wide), ylim=(high, 0))
        ax.set_axis_off()
        for x, y, item in picture.flattened(MARGIN, MARGIN):
            if isinstance(item, Text):
                size, side = item.size * _POINTS * _NARROWER, "center" if item.centred else "left"
                ax.text(x, y, item.words, size=size, color=item.colour, ha=side, parse_math=False)
                continue
            points = [(x + across, y + down) for across, down in item.points]
            codes = [Path.MOVETO, *[Path.CURVE4 if item.curved else Path.LINETO] * len(points[1:])]
            if item.fill:
                points, codes = [*points, points[0]], [*codes, Path.CLOSEPOLY]
            patch = PathPatch(
                Path(points, codes),
                facecolor=item.fill or "none",
                edgecolor=item.stroke,
                linewidth=item.weight * _POINTS,
                linestyle="--" if item.dashed else "-",
            )
            ax.add_artist(patch)
        return figure_bytes(figure, form)
