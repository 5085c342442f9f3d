"""Users' files as text, whatever their encoding and line ends."""

import codecs
import re
import unicodedata
from pathlib import Path

from sojourn.errors import InputError, Origin, located, quoted
from sojourn.files.confinement import check_within, unsaved_bytes
from sojourn.files.inputs import note_input
from sojourn.files.remedies import remedy

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of preference, where several read equally well.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "iso8859_2", "cp850")
_MORE_CODE_PAGES = ("mac_roman", "cp932", "gb18030", "cp949", "cp950", "cp1255", "cp1256", "cp874")
_NOT_ASCII_LINE = re.compile(rb"[\x80-\xff][^\r\n]{0,200}")
_SYMBOL_IN_WORD = re.compile("\ufffd|[¡-¬¯±-´¶-º¼-¾×÷ƒ„†‡ˆ‰‹›˜™˘ˇ˛˙˝¤][a-z]|[a-z][¡-¬¹¼-¿„†‡ˆ‰˜]")
_SEEMING_LINE_END = re.compile(r"(?m)^[^#\n]*+#.*?([\x85\u2028\u2029]) *+[^\s#]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        if (data := unsaved_bytes(path)) is None:
            check_within(path)
            note_input(path)
            with path.open("rb") as file:
                data = file.read(most_bytes + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot read the file: {reason.lower()}", Origin(str(path))) from None
    if len(data) > most_bytes:
        raise InputError(f"the file is over the limit of {most_bytes >> 20} MB", Origin(str(path)))
    return data


def read_text(path: Path, most_bytes: int, remarks: list[str]) -> str:
    """The text, with line ends made `\\n`. A guessed encoding adds a warning to `remarks`."""
    text = decode(read_bytes(path, most_bytes), str(path), remarks)
    if not text.isascii() and (seeming := _SEEMING_LINE_END.search(text)):
        message = (
            f"U+{ord(seeming[1]):04X} may look like the end of a line, but is none; if it is in a "
            "comment, so is the text after it"
        )
        remarks.append(located(message, Origin(str(path), text.count("\n", 0, seeming.end()) + 1)))
    return text.replace("\xa0", " ").replace("\u200b", "")  # as come with text from a web page


def decode(data: bytes, file: str, remarks: list[str], encoding: str | None = None) -> str:
    """A byte-order mark wins over `encoding`, and that over a guess."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked and encoding and not encoding.lower().replace("_", "-").startswith(("utf", "u8")):
        message = "encoding has no effect, since the file's byte-order mark names its own"
        remarks.append(located(message, Origin(file)))
    known = marked or encoding or _wide_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(known or "utf-8", "replace").count("\n") + 1
        if known:
            message = (
                f"this line is not {known.removesuffix('-sig')} text; save the file again as UTF-8"
            )
            raise InputError(message, Origin(file, line)) from None
        text = _legacy_text(data, Origin(file, line), remarks)
    except (LookupError, ValueError):
        message = f"unknown encoding {quoted(encoding)}; try utf-8, cp1252 or cp1250"
        raise InputError(message, Origin(file), "encoding") from None
    # Files that were joined keep a mark at each seam; DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        raise InputError(
            f"this is not a text file: it holds the control character {quoted(control[0])}",
            Origin(file, text.count("\n", 0, control.start()) + 1),
        )
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, known by where the zero bytes fall."""
    start = data[:4096]
    zeros = tuple(start[place::4].count(0) * 8 > len(start) for place in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros)  # type: ignore[arg-type]


def _legacy_text(data: bytes, origin: Origin, remarks: list[str]) -> str:
    if b"\0" in data:
        raise InputError("this is not a text file", Origin(origin.file))
    if (patched := _nearly_utf8(data)) is not None:
        message = "this line is not UTF-8, as the rest is; its stray bytes were read as cp1252"
        remarks.append(located(message, origin))
        return patched
    found = (match for match, _ in zip(_NOT_ASCII_LINE.finditer(data), range(200), strict=False))
    lines = [_line_around(data, match.start(), match.end()) for match in found]
    for encoding in _likely_code_pages(b"\n".join(lines)):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        example = quoted(lines[0].decode(encoding, "replace").strip(), 40)
        message = (
            f"the file is not UTF-8, and was read as {encoding}, which gives {example}; if that is "
            "wrong, save it as UTF-8"
        ) + remedy(" or, for a table, set `encoding:` (--encoding)", in_workbench="")
        remarks.append(located(message, origin))
        return text
    raise InputError("the encoding of this line is unknown; save the file as UTF-8", origin)


def _nearly_utf8(data: bytes) -> str | None:
    """Text in a code page is seldom valid UTF-8 by chance, and never for the most part."""
    text = data.decode("utf-8", "surrogateescape")
    stray = len(text) - len(text.encode("utf-8", "ignore").decode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - stray
    if valid < 3 * stray:
        return None
    return text.translate({0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(256)})


def _line_around(data: bytes, start: int, end: int) -> bytes:
    return re.split(rb"[\r\n]", data[max(0, start - 20) : end])[-1]


def _likely_code_pages(sample: bytes) -> list[str]:
    """The code pages that make the least mess of the sample, best first.

    A few accents among ASCII say little about the language, so only a clear lead displaces
    Western European. Digits and separators are the same in all of these.
    """
    from charset_normalizer import from_bytes

    pages = [*_CODE_PAGES, *_MORE_CODE_PAGES]
    scores = {
        page: match.chaos - 0.1 * match.coherence * bool(re.search(rb"[\x80-\xff]{4}", sample))
        for match in from_bytes(sample, cp_isolation=pages, threshold=1.0)
        for page in match.could_be_from_charset
    }
    if not re.search(rb"[\x80-\xff]{4}", sample):
        for rank, page in enumerate(("cp1252", "cp1250")):
            if not _SYMBOL_IN_WORD.search(sample.decode(page, "replace")):
                scores[page] = rank - 10.0
    return sorted(pages, key=lambda page: scores.get(page, 2.0))
