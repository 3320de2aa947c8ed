"""A portfolio's notes, which must stay true when it is changed."""

from collections.abc import Collection, Iterable
from typing import Self


class Note(str):
    """A note that knows which inputs it describes.

    Attributes
    ----------
    about : collection of str
        If one of these changes, the note is no longer true.
    caveat : bool
        Whether it is an assumption that the reader of a report must know of.
    instead : str
        What to say then, if anything.
    """

    about: Collection[str]
    caveat: bool
    instead: str

    def __new__(
        cls, text: str, *about: str, caveat: bool = False, instead: str = ""
    ) -> Self:
        note = super().__new__(cls, text)
        note.about, note.caveat, note.instead = about, caveat, instead
        return note


def after_change(notes: Iterable[str], changed: Collection[str]) -> list[str]:
    def still_true(note: str) -> str:
        if isinstance(note, Note) and set(note.about) & set(changed):
            return still_true(note.instead)
        return note

    said = [Note(f"Then changed: {', '.join(changed)}.", caveat=True)] * bool(changed)
    return [*filter(None, map(still_true, notes)), *said]


def caveats(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if isinstance(note, Note) and note.caveat]
