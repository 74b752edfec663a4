"""The files that a command is asked to write."""

import itertools
import os
from pathlib import Path

from hetnet_env.errors import InputError
from hetnet_env.support.files import refuse_existing


def check_files(files: dict[str, Path], overwrite: bool) -> None:
    """Refuse now what would otherwise fail only after all the work."""
    for (flag, path), (other_flag, other) in itertools.combinations(files.items(), 2):
        if path.resolve() == other.resolve():
            raise InputError(f"{flag} and {other_flag} both name {path}. Give each its own file.")
    for path in files.values():
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise InputError(f"{path}: {nearest} is not a folder you can write in. Choose another.")
    if not overwrite:
        refuse_existing(*files.values())
