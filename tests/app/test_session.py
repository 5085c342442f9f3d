"""The session follows what other programs do to its files, and loses no edit."""

import asyncio

import pytest

from sojourn.api.workbench.editing import pasting
from sojourn.api.workbench.folder import ChangedOnDiskError, Folder
from sojourn.app.session import Session

TEXT = "sojourn: 1\nkind: system\ncomponents: {a: {probability: 0.1}}\nstructure: a\n"
THEIRS, MINE = TEXT.replace("0.1", "0.25"), TEXT + "# mine\n"


@pytest.fixture
def play(tmp_path, monkeypatch):
    monkeypatch.setattr(Session, "solve", lambda self: None)

    def run(story, text=TEXT):
        async def opened():
            (path := tmp_path / "m.yaml").write_text(text)
            session = Session(Folder(tmp_path))
            await session.begin(session.folder.open(path.name))
            await session.look_at_disk()
            assert not (session.notes or session.is_unsaved)
            await story(session, path)

        asyncio.run(opened())

    return run


def test_with_no_edits_the_new_content_is_taken(play):
    async def story(session, path):
        path.write_text(THEIRS)
        await session.look_at_disk()
        assert session.reading.model.components[0].probability == 0.25
        assert "loaded again" in session.notes[0] and not session.is_unsaved
        await session.step(back=True)
        await session.look_at_disk()
        assert session.draft.text == TEXT and session.is_unsaved
        await session.save()
        await session.look_at_disk()
        assert path.read_text() == TEXT and not (session.notes or session.is_unsaved)

    play(story)


def test_with_edits_both_texts_are_kept(play):
    async def story(session, path):
        await session.replace_text(MINE)
        path.write_text(THEIRS)
        await session.look_at_disk()
        assert session.draft.text == MINE and "has changed" in session.conflict
        with pytest.raises(ChangedOnDiskError):
            await session.save()
        await session.step(back=True)
        await session.look_at_disk()
        assert session.is_unsaved and session.history.future
        await session.step(back=False)
        await session.reread()
        assert session.draft.text == THEIRS and not session.is_unsaved
        await session.step(back=True)
        assert (session.draft.text, path.read_text()) == (MINE, THEIRS)

    play(story)


def test_a_file_that_is_gone_is_not_called_saved(play):
    async def story(session, path):
        path.unlink()
        await session.look_at_disk()
        assert "no longer there" in session.conflict and session.is_unsaved
        await session.save()
        assert path.read_text() == TEXT and not session.is_unsaved

    play(story)


def test_a_changed_table_is_read_again(play, write):
    async def story(session, path):
        for mtbf in ("soon", "70"):
            write(f"Tag,MTBF (h),MTTR (h)\na,{mtbf},1\n", "parts.csv")
            await session.look_at_disk()
            assert "parts.csv changed" in session.notes[0]
        assert session.reading.model.components[0].life.mean == pytest.approx(70)

    write("Tag,MTBF (h),MTTR (h)\na,9,1\n", "parts.csv")
    play(story, "sojourn: 1\nkind: system\ncomponents: parts.csv\n")


def test_a_paste_that_changes_nothing_still_names_what_it_left(play):
    async def story(session, path):
        text = "Tag\tProbability\tVendor\na\t0.1\tAcme\n"
        await session.edit(lambda sketch: pasting.paste(sketch, text, path.parent, [], []))
        assert session.draft.text == TEXT and "'Vendor'" in session.notes[0]

    play(story)
