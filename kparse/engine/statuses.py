"""What became of a sentence. status.pxd numbers these for compiled code, in this order."""

from typing import Literal, get_args

Status = Literal["ok", "fallback", "no-parse", "empty", "too-long"]
STATUSES: tuple[Status, ...] = get_args(Status)
