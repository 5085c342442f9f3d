"""The state of the workbench, which every open tab shows.

The text is the one truth. Each edit makes a new text, which is read, drawn and solved in turn.
"""

import asyncio
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from sojourn.api.workbench import studies
from sojourn.api.workbench.drafts import Draft, Edit, Reading, read
from sojourn.api.workbench.editing import Place, Plate, Slider
from sojourn.api.workbench.folder import ChangedOnDiskError, Folder, Opened
from sojourn.api.workbench.stamps import Stamp, stamp_of
from sojourn.api.workbench.studies import Answer
from sojourn.app.history import History
from sojourn.app.jobs import Job
from sojourn.errors import InputError, SojournError, listed

_TYPING_PAUSE = 0.2  # seconds


@dataclass(frozen=True)
class Pin:
    text: str
    answer: Answer


class Session:
    """`reading` is of the latest text that was read, and `shown` of the latest without an error."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.listeners: list[Callable[[], None]] = []
        self.room = 800.0
        self.serial = 0  # counts the models that have been opened
        self.notes: list[str] = []
        self.job: Job[Answer] | None = None
        self._lock = asyncio.Lock()
        self._writer = ThreadPoolExecutor(1)  # One thread keeps the writes in order.
        self._typing: asyncio.Task[None] | None = None
        self._reset(Opened(Draft(folder.path / "untitled.yaml", ""), ""))

    def _reset(self, opened: Opened) -> None:
        self.opened, self.history = opened, History()
        self.reading = self.shown = Reading(replace(opened.draft, text="\0"))
        self.selected: Place | None = None
        self.plates: list[Plate] = []
        self.sliders: list[Slider] = []
        self.answer: Answer | None = None
        self.pin: Pin | None = None
        self.unkept = ""  # why unsaved edits could not be recorded
        self.conflict = ""  # how the file differs from the one that was read, while it does
        self.can_load = False  # whether the file of that conflict could be taken
        self._stamp: Stamp | None = None  # of the file, when it was last looked at
        self._answered: Reading | None = None

    @property
    def draft(self) -> Draft:
        return self.opened.draft

    @property
    def is_unsaved(self) -> bool:
        edited = self.draft.text != self.opened.saved
        return edited or self.opened.digest is None or bool(self.conflict)

    @property
    def is_stale(self) -> bool:
        return self._answered is not self.reading or self.reading.draft != self.draft

    def notify(self) -> None:
        for listener in list(self.listeners):
            listener()

    def tell(self, *notes: object) -> None:
        self.notes = [self.draft.told(note) for note in notes]
        self.notify()

    async def begin(self, opened: Opened) -> None:
        async with self._lock:
            self.stop()
            self._reset(opened)
            self.serial, self.notes = self.serial + 1, list(opened.notes)
            if opened.recovered:
                self.history.record((opened.saved, None))
                self.notes = ["Your unsaved edits were recovered. Undo goes back to before them."]
            await self._catch_up()

    async def edit(self, edit: Edit, gesture: Hashable = None) -> None:
        """It raises InputError, and changes nothing, if the model would be left with an error."""
        async with self._lock:
            await self._catch_up()
            if self.job and self.job.running:  # It would slow the edit down.
                self.stop()
            try:
                await self._apply(edit, gesture)
            finally:
                await self._catch_up()

    async def _apply(self, edit: Edit, gesture: Hashable) -> None:
        before = self.draft
        after, selected, notes = await asyncio.to_thread(self.reading.edited, edit)
        if self.draft != before:
            raise InputError("the text was changed meanwhile; try again")
        if after.draft != before:
            self.history.record((before.text, self.selected), gesture)
            self._set_text(after.draft.text)
            self.notes = [before.told(note) for note in notes]
            await self._show(after, selected)
        elif notes:
            self.tell(*notes)

    def typed(self, text: str) -> None:
        """Any text is taken. It is read once the typing pauses."""

        async def after_pause() -> None:
            await asyncio.sleep(_TYPING_PAUSE)
            if self._typing is asyncio.current_task():
                await self.settle()

        if text != self.draft.text:
            self.history.record((self.draft.text, self.selected), "typing")
            self._set_text(text)
            self._typing = asyncio.create_task(after_pause())

    async def settle(self) -> Reading:
        """Wait for the edits that are under way."""
        async with self._lock:
            await self._catch_up()
            return self.reading

    async def step(self, *, back: bool) -> None:
        async with self._lock:
            if state := self.history.step((self.draft.text, self.selected), back=back):
                self.notes = []
                self._set_text(state[0])
                await self._show(await asyncio.to_thread(read, self.draft), state[1])

    async def replace_text(self, text: str) -> None:
        async with self._lock:
            self.history.record((self.draft.text, self.selected))
            self._set_text(text)
            await self._catch_up()

    async def select(self, slot: Place | None) -> None:
        async with self._lock:
            regions = (one for plate in self.plates for one in plate.regions)
            if any(one.slot == slot and one.kind == "unit" for one in regions):
                self.selected = slot
            else:
                self.selected, self.plates = await asyncio.to_thread(self._drawn, self.shown, slot)
            self.notify()

    async def resize(self, room: float) -> None:
        async with self._lock:
            self.room = room
            _, self.plates = await asyncio.to_thread(self._drawn, self.shown, self.selected)
            self.notify()

    def _set_text(self, text: str) -> None:
        self.opened = replace(self.opened, draft=replace(self.draft, text=text))
        self.stop()
        self._keep(self.opened)

    def _keep(self, opened: Opened) -> None:
        def done(future: asyncio.Future[None]) -> None:
            problem = future.exception()
            if (
                unkept := f"Unsaved edits are not being kept: {problem}" * bool(problem)
            ) != self.unkept:
                self.unkept = unkept
                self.notify()

        loop = asyncio.get_running_loop()
        loop.run_in_executor(self._writer, self.folder.keep, opened).add_done_callback(done)

    async def _catch_up(self) -> None:
        while self.reading.draft != self.draft:
            await self._show(await asyncio.to_thread(read, self.draft), self.selected)
        if self.job is None:  # It was stopped for a change that came to nothing.
            self.solve()

    async def _show(self, reading: Reading, slot: Place | None) -> None:
        """The views never see a selection or a drawing of one reading beside another."""
        if not reading.error:
            drawn = await asyncio.to_thread(self._drawn, reading, slot)
            self.sliders = await asyncio.to_thread(reading.sliders, self.sliders)
            self.shown, (self.selected, self.plates) = reading, drawn
            self.answer = self.answer if reading.model else None
        self.reading = reading
        self.solve()

    def _drawn(self, reading: Reading, slot: Place | None) -> tuple[Place | None, list[Plate]]:
        slot = slot if reading.is_editable and slot in reading.sketch.owners() else None
        return slot, reading.plates(slot, self.room)

    def solve(self) -> None:
        def changed() -> None:
            if job.found is not None:
                self.answer, self._answered = job.found, reading
            self.notify()

        if self.job:
            self.job.cancel()
        reading, self.job = self.reading, None
        if reading.model is not None and reading.draft == self.draft:
            job = self.job = Job(lambda: studies.answer(reading), changed)
        self.notify()

    def stop(self, *, for_good: bool = False) -> None:
        """Unless it is `for_good`, the model is solved again once its text has been read."""
        if self.job:
            self.job.cancel()
        self.job = self.job if for_good else None
        self.notify()

    def toggle_pin(self) -> None:
        fresh = None if self.pin or self.is_stale else self.answer
        self.pin = Pin(self.draft.text, fresh) if fresh else None
        self.notify()

    async def save(self, name: str | None = None, *, overwrite: bool = False) -> None:
        """It raises ChangedOnDiskError rather than lose what is in the file."""
        async with self._lock:
            old = self.opened
            draft = self.folder.saved_as(old.draft, name) if name else old.draft
            seen = old.digest if draft.path == old.draft.path else None
            others = set(self.folder.unsaved()) - {old.draft.path.name}
            if draft.path.name in others and not overwrite:
                raise ChangedOnDiskError(f"{draft.path.name} has unsaved edits of its own")
            digest = await asyncio.to_thread(self.folder.save, draft, seen, overwrite=overwrite)
            self._keep(replace(old, saved=old.draft.text))
            self.opened = Opened(replace(draft, text=self.draft.text), draft.text, digest)
            self._keep(self.opened)
            self.notes, self.conflict, self._stamp = [], "", None
            await self._catch_up()
            self.notify()

    async def reread(self) -> None:
        """Take the text that is on the disk. Undo brings the edits back."""
        async with self._lock:
            theirs = await asyncio.to_thread(self.folder.reread, self.draft.path.name)
            if theirs.draft.path != self.draft.path:
                raise SojournError("the file is now of another kind; open it afresh")
            await self._take(theirs)

    async def _take(self, theirs: Opened) -> None:
        if theirs.saved != self.draft.text:
            self.history.record((self.draft.text, self.selected))
            name = self.draft.path.name
            said = f"{name} changed on the disk, and was loaded again. Undo goes back to before."
            self.notes = [said, *theirs.notes]
        self.opened, self.conflict = theirs, ""
        self._set_text(theirs.saved)
        await self._catch_up()

    async def look_at_disk(self) -> None:
        """Follow what other programs do to the model's file, and to the tables that it names."""
        async with self._lock:
            stamp = stamp_of(self.draft.path, self.folder.path)
            if self.opened.digest is not None and stamp != self._stamp:
                self._stamp = stamp
                await self._follow_file()
                self.notify()
            tables = self.reading.tables.items()
            if names := [
                path.name for path, was in tables if was != stamp_of(path, self.folder.path)
            ]:
                self.notes = [
                    f"The model was read again, since {listed(names)} changed on the disk."
                ]
                self.stop()
                await self._show(await asyncio.to_thread(read, self.draft), self.selected)

    async def _follow_file(self) -> None:
        name = self.draft.path.name
        try:
            theirs = await asyncio.to_thread(self.folder.changed, self.opened)
        except SojournError as error:
            self.conflict = (
                f"{name} cannot be read again: {error.message}. The page keeps its text."
            )
            self.can_load = False
            return
        if theirs is None:
            self.conflict = ""
        elif self.draft.text in (self.opened.saved, theirs.saved):
            await self._take(theirs)
        else:
            self.conflict = (
                f"{name} has changed on the disk. Your edits are still here, and Save asks before "
                "it overwrites the file. If you load the file, Undo brings them back."
            )
            self.can_load = True
