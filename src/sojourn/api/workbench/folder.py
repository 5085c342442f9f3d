"""The one folder that the workbench uses: opening from it, saving to it, and unsaved edits."""

import hashlib
import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from sojourn import limits
from sojourn.api.workbench.drafts import Draft, is_foreign, read
from sojourn.api.workbench.lists import as_model
from sojourn.errors import InputError, SojournError, quoted
from sojourn.files import emitting, examples
from sojourn.files.confinement import check_within, confined, is_file
from sojourn.files.editing.conversion import system_data
from sojourn.files.editing.rewriting import plain
from sojourn.files.load import is_equipment_list, is_galileo, is_openpsa, read_source
from sojourn.files.openpsa.elements import XML_FILE_BYTES
from sojourn.files.output import write_atomically
from sojourn.files.tables.grid import FILE_BYTES
from sojourn.files.text import read_bytes, read_text
from sojourn.model.system import System
from sojourn.report.page.fingerprint import fingerprint
from sojourn.report.wording import inert

_YAML = (".yaml", ".yml")
_UNSAVED = ".unsaved"
_RECORD = ("text", "saved", "digest", "source")
_DECLARED = re.compile(r"""\A(<\?xml[^>]*encoding=["'])[^"']*""")


@dataclass(frozen=True)
class Opened:
    """`saved` is the text as it was read, and `digest` that of the file at the draft's path.

    The digest is None where there is no file yet. `source` names what was opened to get here.
    """

    draft: Draft
    saved: str
    digest: str | None = None
    source: str = ""
    notes: tuple[str, ...] = ()
    recovered: bool = False


class ChangedOnDiskError(InputError):
    """Saving would overwrite what the workbench has not seen."""


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))

    def file(self, name: str) -> Path:
        if not name.isprintable() or re.search(r"[/\\:]|^\.*$", name):
            raise InputError(f"{quoted(name)} is not the name of a file in the model's folder")
        with confined(self.path):
            check_within(self.path / name)
        return self.path / name

    def names(self) -> list[str]:
        """Of the files that could be models."""
        paths = (path for path in self._listing() if not path.name.startswith("."))
        return [
            path.name
            for path in paths
            if path.suffix.lower() in _YAML or is_foreign(path) or self._is_list(path)
        ]

    def _is_list(self, path: Path) -> bool:
        """By its name alone."""
        return path.suffix.lower() != ".txt" and is_equipment_list(path)

    def _listing(self) -> list[Path]:
        found = []
        with confined(self.path), suppress(OSError):
            for path in sorted(self.path.iterdir()):
                with suppress(InputError):
                    found += [path] * is_file(path)
        return found

    def most_bytes(self, name: str) -> int:
        """The limit for a file of this name."""
        path = Path(name)
        if is_openpsa(path):
            return XML_FILE_BYTES
        return FILE_BYTES if self._is_list(path) else limits.MODEL_FILE_BYTES

    def _free(self, stem: str, suffix: str = ".yaml") -> Path:
        """Neither a file nor unsaved edits have this name."""
        paths = (self.path / f"{stem}{f'-{n}' * (n > 1)}{suffix}" for n in count(1))
        return next(p for p in paths if not (os.path.lexists(p) or os.path.lexists(_journal(p))))

    def new(self, tree: bool) -> Opened:
        top = "fault_tree" if tree else "structure"
        text = f"sojourn: 1\nkind: system\ncomponents: {{}}\n{top}:\n"
        return Opened(Draft(self._free("untitled"), text), text)

    def examples(self) -> dict[str, str]:
        home = examples.folder()
        return {
            n: words for n, words in examples.catalogue().items() if (home / f"{n}.yaml").exists()
        }

    def example(self, name: str) -> Opened:
        """Only one that has tables is copied to the folder, since it cannot do without them."""
        if name not in self.examples():
            raise InputError(f"there is no example {quoted(name)}")
        files = {one.name: one.read_bytes() for one in examples.folder().glob(f"{name}.*")}
        text = files.pop(f"{name}.yaml").decode().replace("\r\n", "\n")
        for table, content in files.items():
            if self._digest(self.file(table)) not in (None, _digest(content)):
                raise InputError(f"{table} is here already, and differs from the example's")
            with confined(self.path):
                write_atomically(self.file(table), content)
        notes = tuple(f"Its table {table} was copied to the folder." for table in files)
        return Opened(Draft(self._free(name), text), text, notes=notes)

    def open(self, name: str) -> Opened:
        """With its unsaved edits, if it has any."""
        path = self.file(name)
        for draft in self.unsaved():
            if (kept := self._recovered(draft)) and name in (draft, kept.source):
                return kept
        return self.reread(path.name)

    def reread(self, name: str) -> Opened:
        path = self.file(name)
        with confined(self.path):
            if not is_file(path):
                raise InputError(f"there is no file {quoted(name)} in {self.path}")
            content = read_bytes(path, self.most_bytes(name))
        found = self._taken(path, content)
        if found.draft.path == path:
            return replace(found, digest=_digest(content))
        return replace(found, source=name)

    def changed(self, opened: Opened) -> Opened | None:
        """What its file holds now, unless that is what was last read or saved."""
        path = opened.draft.path
        if (digest := self._digest(path)) is None:
            raise InputError("it is no longer there")
        if digest == opened.digest:
            return None
        theirs = self.reread(path.name)
        if theirs.draft.path != path:
            raise InputError("it is now of another kind; open it afresh")
        return theirs

    def upload(self, name: str, content: bytes) -> Opened:
        """Nothing is written until it is saved, and then to no file that is there."""
        path = self.file(name)
        found = self._taken(path, content)
        if found.draft.path == path:
            return replace(
                found, draft=replace(found.draft, path=self._free(path.stem, path.suffix))
            )
        return found

    def _taken(self, path: Path, content: bytes) -> Opened:
        remarks: list[str] = []
        with confined(self.path, {path: content}):
            if is_equipment_list(path):
                text, remarks = as_model(path)
                draft = Draft(self._free(path.stem), text)
            else:
                draft = Draft(path, read_text(path, self.most_bytes(path.name), remarks))
        if is_foreign(path):
            draft = replace(draft, text=_DECLARED.sub(r"\1UTF-8", draft.text))
            draft = self._converted(draft, remarks) or draft
        elif path.suffix.lower() == ".json":
            draft = replace(draft, path=self._free(path.stem))
        return Opened(draft, draft.text, notes=tuple(map(draft.told, remarks)))

    def _converted(self, draft: Draft, remarks: list[str]) -> Draft | None:
        """As a model file, but only if that is the very same model."""
        model = read(draft).model
        if not isinstance(model, System) or model._uncertainty or model._lacking:
            return None
        if model.event_trees or model._gates:  # Those of Open-PSA say more than ours can.
            return None
        name = inert(draft.path.name)
        fixed = ", with any parameters replaced by their values" * bool(model.parameters)
        said = [f"From {name}{fixed}."]
        said += [f"{name}: {inert(draft.told(one))}" for one in model._remarks]
        try:
            with draft.in_place():
                document = read_source(draft.path, {}).document if is_galileo(draft.path) else None
            body = emitting.block(plain(document) if document else system_data(model), 0)
        except SojournError:
            return None
        text = f"{emitting.as_comments(said)}{body}\n"
        again = read(Draft(self._free(draft.path.stem), text))
        if again.model is None or fingerprint(again.model) != fingerprint(
            replace(model, parameters={})
        ):
            return None
        remarks += model._remarks
        return again.draft

    def _digest(self, path: Path) -> str | None:
        with confined(self.path):
            return _digest(read_bytes(path, FILE_BYTES)) if is_file(path) else None

    def saved_as(self, draft: Draft, name: str) -> Draft:
        """The ending says how a file is read, so it stays one of the draft's format."""
        endings = (draft.path.suffix.lower(),) if is_foreign(draft.path) else _YAML
        path = self.file(name)
        if name != draft.path.name and path.suffix.lower() not in endings:
            path = self.file(name + endings[0])
        return replace(draft, path=path)

    def content(self, draft: Draft) -> bytes:
        """As it would be saved: in UTF-8, with the line ends that its file has."""
        with confined(self.path):
            old = read_bytes(draft.path, FILE_BYTES) if is_file(draft.path) else b""
        text = draft.text.replace("\n", "\r\n") if b"\r\n" in old else draft.text
        return text.encode("utf-8", "replace")

    def save(self, draft: Draft, digest: str | None, *, overwrite: bool = False) -> str:
        """`digest` is that of the file as it was last seen. The new one is returned."""
        if not overwrite and self._digest(draft.path) not in (None, digest):
            what = "has changed on the disk since it was read" if digest else "is there already"
            raise ChangedOnDiskError(f"{draft.path.name} {what}")
        if os.path.exists(draft.path) and not os.path.isfile(draft.path):
            raise InputError(f"{quoted(draft.path.name)} is not an ordinary file")
        content = self.content(draft)
        with confined(self.path):
            write_atomically(draft.path, content)
        return _digest(content)

    def keep(self, opened: Opened) -> None:
        """Record unsaved edits in a hidden file beside the model, or take that away."""
        journal = _journal(opened.draft.path)
        if opened.draft.text == opened.saved or journal.is_symlink():
            with suppress(OSError):
                journal.unlink(missing_ok=True)
        if opened.draft.text != opened.saved:
            record = {"text": opened.draft.text, "saved": opened.saved}
            record |= {"digest": opened.digest or "", "source": opened.source}
            with confined(self.path):
                write_atomically(journal, json.dumps(record))
            with suppress(OSError):  # The model itself may be private.
                journal.chmod(0o600)

    def unsaved(self) -> list[str]:
        """The names of the models that have unsaved edits."""
        names = (path.name for path in self._listing())
        return [n[1 : -len(_UNSAVED)] for n in names if n.startswith(".") and n.endswith(_UNSAVED)]

    def _recovered(self, name: str) -> Opened | None:
        try:
            with confined(self.path):
                record = json.loads(read_bytes(_journal(self.file(name)), FILE_BYTES))
            text, saved, digest, source = (str(record[key]) for key in _RECORD)
        except (ValueError, KeyError, TypeError, RecursionError):
            return None
        return Opened(Draft(self.file(name), text), saved, digest or None, source, recovered=True)


def _journal(path: Path) -> Path:
    return path.with_name(f".{path.name}{_UNSAVED}")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
