"""What the reader has to say. A fault does not stop it, so one error lists them all."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...portfolio import PortfolioError


@dataclass(frozen=True)
class Remarks:
    """Notes and problems of a whole book. Its `Table` keeps those of single cells."""

    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def gathering(self) -> "_Gathering":
        """Record a `PortfolioError`'s problems, and carry on after the block."""
        return _Gathering(self.problems)

    def note_respellings(self, written: Sequence[str], taken: Sequence[str]) -> None:
        pairs = zip(written, taken, strict=True)
        if changed := {old: new for old, new in pairs if old != new}:
            shown = [f"{old!r} as {new!r}" for old, new in changed.items()]
            self.notes.append(f"Took {listed(shown)}.")


@dataclass(frozen=True)
class _Gathering:
    problems: list[str]

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, traceback: object) -> bool:
        if isinstance(error, PortfolioError):
            self.problems.extend(error.problems)
        return isinstance(error, PortfolioError)


def listed(names: Sequence[str], most: int = 20) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
