"""The folder that the image is built from."""

import hashlib
import shutil
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from fieldlab.compose.packages import OwnPackages
from fieldlab.errors import LabError

EXPORT_FOLDER = ".fieldlab-image"
PACKAGES = ("fieldlab", "simulators", "interpreters", "lan")
_BUILD_FILES = ("Dockerfile", "constraints.txt", "pyproject.toml", "README.md")


class Image(NamedTuple):
    """What a lab's containers run."""

    source: Path
    name: str = f"fieldlab:{version('fieldlab')}"


def image_source(folder: Path, own: OwnPackages) -> Image:
    """A checkout serves as it is. An installed fieldlab, or a lab with kinds of its own, writes below `folder`."""
    package = Path(__file__).resolve().parent.parent
    is_installed = (package / "image").is_dir()
    if not is_installed and not own.kinds:
        return Image(package.parent)
    export = folder / EXPORT_FOLDER
    build_files, data = (package / "image", package) if is_installed else (package.parent, package.parent)
    unwanted = shutil.ignore_patterns("__pycache__", ".fieldlab", "image", "configs")
    added = {f"site/{name}": content for name, content in own.files.items()}
    if own.kinds:
        added |= {"names.txt": "\n".join(own.kinds).encode(), "requirements.txt": "\n".join(own.requirements).encode()}
    try:
        if export.exists():
            shutil.rmtree(export)
        for tree in (build_files / "docker", data / "configs", *(package.parent / name for name in PACKAGES)):
            shutil.copytree(tree, export / tree.name, ignore=unwanted)
        for name in _BUILD_FILES:
            shutil.copy(build_files / name, export)
        for name, content in added.items():
            (export / "kinds" / name).parent.mkdir(parents=True, exist_ok=True)
            (export / "kinds" / name).write_bytes(content)
    except OSError as error:
        raise LabError(f"cannot write the image's source to {export}: {error.strerror or error}") from None
    image = Image(export)
    # A name of its own, so that no lab takes another's image, nor one with older code.
    digest = hashlib.sha256(repr(sorted(added.items())).encode()).hexdigest()[:8]
    return image._replace(name=f"{image.name}-{digest}") if added else image
