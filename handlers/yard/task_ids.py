"""The identity of a task in the shift plan."""

from typing import NamedTuple, get_args

from schemas.shift import OutboundKind, TaskKind

_KINDS: dict[str, TaskKind] = {kind: kind for kind in get_args(TaskKind)}
_OUTBOUND_KINDS = frozenset(get_args(OutboundKind))


class TaskId(NamedTuple):
    """A task is known by its train and its kind. Messages and snapshots hold it as text, such as `G10-Mon/couple`."""

    train: str
    kind: TaskKind

    def __str__(self) -> str:
        return f"{self.train}/{self.kind}"

    @property
    def is_outbound(self) -> bool:
        return self.kind in _OUTBOUND_KINDS

    @classmethod
    def parse(cls, text: str) -> "TaskId":
        """Read the name of a task in a shift plan."""
        task = cls.try_parse(text)
        if task is None:
            raise ValueError(f"{text} is not the name of a task in a shift plan")
        return task

    @classmethod
    def try_parse(cls, text: str) -> "TaskId | None":
        """Read the name of a task that a yard has reported. Return None for one that no shift plan could hold."""
        # A train's name may itself hold a slash.
        train, _, kind = text.rpartition("/")
        if kind not in _KINDS:
            return None
        return cls(train, _KINDS[kind])
