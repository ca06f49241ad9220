"""Messages to and from grassbench: a line with a length, that much JSON, and then the arrays that it lists."""

from __future__ import annotations

import json
import os
from typing import Any

import numpy as np

from . import UsageError

Message = dict[str, Any]
PREFIX = b"grassbench "


class Pipes:
    """Takes stdin and stdout for itself. What user code prints, from C too, then goes to stderr."""

    def __init__(self) -> None:
        self.incoming = os.fdopen(os.dup(0), "rb")
        self.outgoing = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def receive(self) -> Message | None:
        line = self.incoming.readline()
        if not line:
            return None
        message: Message = json.loads(self.incoming.read(int(line[len(PREFIX) :])))
        for name, shape in message.pop("arrays", []):
            message[name] = np.empty(shape, dtype="<f8")
            self.incoming.readinto(message[name].reshape(-1).view(np.uint8))
        return message

    def send(self, message: Message) -> None:
        arrays = {name: value for name, value in message.items() if isinstance(value, np.ndarray)}
        fields = {name: value for name, value in message.items() if name not in arrays}
        listed = [[name, array.shape] for name, array in arrays.items()]
        text = json.dumps({**fields, "arrays": listed}, ensure_ascii=False).encode(errors="replace")
        # The line end comes first, in case the interpreter printed half a line as it started.
        self.outgoing.write(b"\n%s%d\n%s" % (PREFIX, len(text), text))
        for array in arrays.values():
            self.outgoing.write(np.ascontiguousarray(array, dtype="<f8").reshape(-1).view(np.uint8).data)
        self.outgoing.flush()


def as_float64(value: Any, what: str) -> Any:
    """Converts any array of real numbers, with NaN for masked entries. `what` names the array in an error."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    try:
        kind = np.asarray(value).dtype.kind
        if value is None or kind not in "biufO":
            raise TypeError("it is complex" if kind == "c" else f"it is {value!r:.60}")
        if np.ma.isMaskedArray(value):
            return np.ma.filled(value.astype(np.float64), np.nan)
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise UsageError(f"{what} must hold real numbers, but {error}") from None
