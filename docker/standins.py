"""Runs a command with FIELDLAB_BASE_IMAGE and FIELDLAB_BROKER_IMAGE set to images that need no registry.

    python docker/standins.py COMMAND...

Nothing is set if the engine has the real images. Building stand-ins takes root and debootstrap; without them the
real images are pulled. The stand-in for Mosquitto is a minimal Debian with its package.
The one for Python is the same with a wheelhouse, so that building on it needs no network.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from fieldlab.compose import BASE_IMAGE, BROKER_IMAGE

ROOT = Path(__file__).resolve().parent.parent
SUITE, SUITE_PYTHON, SUITE_GLIBC = "bookworm", "3.11", 36
PACKAGES = "python3,python3-venv,python-is-python3,mosquitto,mosquitto-clients"
DEBIAN_IMAGE = f"fieldlab-standin-debian:{SUITE}"


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdin=subprocess.DEVNULL)


def engine_has(image: str) -> bool:
    return subprocess.run(["docker", "image", "inspect", image], capture_output=True, check=False).returncode == 0


def build_debian(folder: Path) -> None:
    print(f"Building {DEBIAN_IMAGE} with debootstrap, which takes a few minutes.", flush=True)
    tree, archive = folder / "tree", folder / "tree.tar"
    mirror = os.environ.get("DEBIAN_MIRROR", "").split()
    run("debootstrap", "--variant=minbase", f"--include={PACKAGES}", SUITE, tree, *mirror)
    unused = [f"--exclude=./{path}/*" for path in ("var/cache/apt", "var/lib/apt/lists", "usr/share/locale", "dev")]
    run("tar", "--create", "--one-file-system", *unused, "--file", archive, "--directory", tree, ".")
    run("docker", "import", "--change", "ENV PATH=/usr/sbin:/usr/bin", archive, DEBIAN_IMAGE)


def build_python(folder: Path, image: str, requirements: list[str]) -> None:
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, SUITE_GLIBC + 1))]
    target = [f"--python-version={SUITE_PYTHON}", *(f"--platform={tag}_{platform.machine()}" for tag in tags)]
    options = ["--quiet", "--only-binary=:all:", f"--constraint={ROOT / 'constraints.txt'}", f"--dest={folder}/wheels"]
    run(sys.executable, "-m", "pip", "download", *options, *target, *requirements)
    recipe = [f"FROM {DEBIAN_IMAGE}", "COPY wheels /wheels", "ENV PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels"]
    (folder / "Dockerfile").write_text("\n".join(recipe))
    run("docker", "build", "--quiet", "--tag", image, folder)


def pull_real_images() -> None:
    for image in (BASE_IMAGE, BROKER_IMAGE):
        if not engine_has(image) and subprocess.run(["docker", "pull", image], capture_output=True).returncode:
            sys.exit(
                f"The image {image} cannot be pulled. To build stand-ins without a registry, install debootstrap "
                "(apt-get install debootstrap) and run this as root."
            )


def stand_ins() -> dict[str, str]:
    can_bootstrap = shutil.which("debootstrap") and os.geteuid() == 0
    if engine_has(BASE_IMAGE) and engine_has(BROKER_IMAGE):
        return {}
    if not (can_bootstrap or engine_has(DEBIAN_IMAGE)):
        pull_real_images()
        return {}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    requirements = project["project"]["dependencies"] + project["build-system"]["requires"]
    digest = hashlib.sha256(repr(requirements).encode() + (ROOT / "constraints.txt").read_bytes()).hexdigest()
    python_image = f"fieldlab-standin-python:{digest[:12]}"
    if not engine_has(DEBIAN_IMAGE):
        with tempfile.TemporaryDirectory() as folder:
            build_debian(Path(folder))
    if not engine_has(python_image):
        with tempfile.TemporaryDirectory() as folder:
            build_python(Path(folder), python_image, requirements)
    return {"FIELDLAB_BASE_IMAGE": python_image, "FIELDLAB_BROKER_IMAGE": DEBIAN_IMAGE}


def main(command: list[str]) -> None:
    if not command:
        sys.exit(__doc__)
    if not shutil.which("docker") or subprocess.run(["docker", "info"], capture_output=True, check=False).returncode:
        sys.exit("No Docker engine answers.")
    chosen = {"FIELDLAB_BASE_IMAGE", "FIELDLAB_BROKER_IMAGE"} <= os.environ.keys()
    try:
        images = {} if chosen else stand_ins()
    except subprocess.CalledProcessError as error:
        sys.exit(f"The stand-in images cannot be built: {error.cmd[0]} failed with status {error.returncode}.")
    os.execvpe(command[0], command, {**images, **os.environ})


if __name__ == "__main__":
    main(sys.argv[1:])
