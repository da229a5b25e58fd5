"""The folder that the image is built from."""

import shutil
from pathlib import Path

from fieldlab.errors import LabError

EXPORT_FOLDER = ".fieldlab-image"
PACKAGES = ("fieldlab", "simulators", "interpreters", "lan")


def image_source(folder: Path) -> Path:
    """The checkout, if fieldlab runs from one. An installed fieldlab writes its own source below `folder`."""
    package = Path(__file__).resolve().parent.parent
    if not (package / "image").is_dir():
        return package.parent
    export = folder / EXPORT_FOLDER
    added_to_wheel = shutil.ignore_patterns("__pycache__", "image", "configs")
    try:
        if export.exists():
            shutil.rmtree(export)
        shutil.copytree(package / "image", export)
        shutil.copytree(package / "configs", export / "configs")
        for name in PACKAGES:
            shutil.copytree(package.parent / name, export / name, ignore=added_to_wheel)
    except OSError as error:
        raise LabError(f"cannot write the image's source to {export}: {error.strerror or error}") from None
    return export
