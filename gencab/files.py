"""Writing files whole or not at all."""

import os
import stat
import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path

from .errors import InputError


def check_target(path: str | os.PathLike, overwrite: bool) -> None:
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder, not a file.")
    if not target.parent.is_dir():
        raise InputError(f"{target} cannot be written: the folder {target.parent} does not exist.")
    if target.is_file() and target.stat().st_size and not overwrite:
        raise InputError(f"{target} already exists. To replace it, use --overwrite or overwrite=True.")


def _keep_access(draft: Path, old: os.stat_result) -> None:
    """Give the draft the mode of the file that it replaces, and its group and owner where that is allowed."""
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(draft, owner, group)
    draft.chmod(stat.S_IMODE(old.st_mode))


def write_atomically(path: str | os.PathLike, content: bytes, overwrite: bool) -> None:
    check_target(path, overwrite)
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(content)
            return
        old = target.stat() if target.exists() else None
        # What replaces a private file is private from its first byte.
        with open(draft, "xb", opener=partial(os.open, mode=0o600 if old else 0o666)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if old:
            _keep_access(draft, old)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        if draft.exists():
            draft.unlink()
