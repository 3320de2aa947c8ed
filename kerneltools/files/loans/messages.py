"""What the reader has to say. A fault does not stop it, so one error lists them all."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..._formatting import listed
from ...portfolio import PortfolioError


@dataclass(frozen=True)
class Messages:
    """Notes and problems of a whole book. Its `Table` keeps those of single cells."""

    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def collecting(self) -> "_Collector":
        """Record a `PortfolioError`'s problems, and carry on after the block."""
        return _Collector(self.problems)

    def note_respellings(self, written: Sequence[str], taken: Sequence[str]) -> None:
        pairs = zip(written, taken, strict=True)
        if changed := {old: new for old, new in pairs if old != new}:
            shown = [f"{old!r} as {new!r}" for old, new in changed.items()]
            self.notes.append(f"Took {listed(shown)}.")


@dataclass(frozen=True)
class _Collector:
    problems: list[str]

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, traceback: object) -> bool:
        if isinstance(error, PortfolioError):
            self.problems.extend(error.problems)
        return isinstance(error, PortfolioError)
