"""Pictures made of outlines and text, in pixels, with y downward."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sojourn.report.wording import shortened, text_width

Point = tuple[float, float]

INK, GREY, RULE = "#1c2733", "#55626f", "#a9b4bf"
WHITE, BLUE, AMBER, RED, PALE = "#ffffff", "#e3eefa", "#fdeecf", "#f9d9d6", "#f1f3f5"
SIZE, SMALL, LEADING = 13, 11, 1.25

_LONGEST = 80
_ROUND = 0.5523  # The handle of a Bézier curve that is a quarter of a circle.


@dataclass(frozen=True)
class Outline:
    """If `curved`, the points after the first are cubic Bézier segments. A fill closes it."""

    points: Sequence[Point]
    fill: str | None = None
    stroke: str = INK
    curved: bool = False
    dashed: bool = False
    weight: float = 1.2


@dataclass(frozen=True)
class Text:
    """One line, placed by its baseline, and by its middle or its left end."""

    words: str
    size: float = SIZE
    colour: str = INK
    centred: bool = True


@dataclass
class Picture:
    """Wires join a block of a block diagram at the heights `entry`, on the left, and `exit`.

    `shows` is the member of a structure that the picture is of, for an editor to find.
    """

    width: float = 0
    height: float = 0
    entry: float = 0
    exit: float = 0
    items: list[tuple[float, float, "Picture | Outline | Text"]] = field(default_factory=list)
    shows: object = None

    def put(self, item: "Picture | Outline | Text", x: float = 0, y: float = 0) -> None:
        self.items.append((x, y, item))

    def wire(self, *points: Point) -> None:
        self.put(Outline(points))

    def regions(self, x: float = 0, y: float = 0) -> Iterator[tuple[float, float, "Picture"]]:
        """The pictures that show a member, each before those within it."""
        if self.shows is not None:
            yield x, y, self
        for across, down, item in self.items:
            if isinstance(item, Picture):
                yield from item.regions(x + across, y + down)

    def flattened(
        self, x: float = 0, y: float = 0
    ) -> Iterator[tuple[float, float, Outline | Text]]:
        for across, down, item in self.items:
            if isinstance(item, Picture):
                yield from item.flattened(x + across, y + down)
            else:
                yield x + across, y + down, item


def corners(wide: float, high: float) -> list[Point]:
    return [(0, 0), (wide, 0), (wide, high), (0, high)]


def circle(radius: float, fill: str) -> Outline:
    r, h = radius, radius * _ROUND
    half = [(r, h), (h, r), (0, r), (-h, r), (-r, h), (-r, 0)]
    return Outline([(r, 0), *half, *((-x, -y) for x, y in half)], fill, curved=True)


def wrapped(words: str, room: float, size: float = SIZE) -> list[str]:
    """Lines that fit `room`, broken after spaces and dashes where there are any."""
    lines = [""]
    for word in re.findall(r"[^ _-]*[ _-]?", words):
        for piece in [word] if text_width(word.rstrip(), size) <= room else word:
            if lines[-1] and text_width((lines[-1] + piece).rstrip(), size) > room:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines if line.strip()]


def label(
    name: str, details: Sequence[str], room: float, *, centred: bool = True, whole: bool = False
) -> Picture:
    """A name, over details in smaller grey type. Long texts are cut short, unless `whole`."""
    if not whole:
        name, details = shortened(name, _LONGEST), [shortened(one, _LONGEST) for one in details]
    lines = [Text(line, centred=centred) for line in wrapped(name, room)]
    for detail in details:
        lines += [Text(line, SMALL, GREY, centred) for line in wrapped(detail, room, SMALL)]
    picture = Picture(max((text_width(line.words, line.size) for line in lines), default=0))
    for line in lines:
        picture.put(line, picture.width / 2 * centred, picture.height + 0.97 * line.size)
        picture.height += LEADING * line.size
    return picture


def box(
    name: str,
    details: Sequence[str] = (),
    fill: str = BLUE,
    *,
    room: float = 130,
    least: float = 48,
    weight: float = 1.2,
) -> Picture:
    inner = label(name, details, room - 12)
    wide, high = max(inner.width + 12, least), max(inner.height + 10, 28)
    picture = Picture(wide, high, high / 2, high / 2)
    picture.put(Outline(corners(wide, high), fill, weight=weight))
    picture.put(inner, (wide - inner.width) / 2, (high - inner.height) / 2)
    return picture


def column(pictures: Sequence[Picture], gap: float) -> Picture:
    """One under another, flush left."""
    whole = Picture(max(picture.width for picture in pictures), -gap)
    for picture in pictures:
        whole.put(picture, 0, whole.height + gap)
        whole.height += gap + picture.height
    return whole
