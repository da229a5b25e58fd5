"""A compose file that version 0.1.0 printed, on today's image and with volumes that hold what that version stored.

Never print `released/docker-compose.yml` anew.
"""

import shutil
from pathlib import Path

import pytest
from support.compose import ROOT, Project, ask, eventually, run
from support.wire import FIELDLAB

from fieldlab import Lab

pytestmark = pytest.mark.timeout(900)
SAMPLE = ROOT / "tests" / "fieldlab" / "runtime" / "format1"
SERVICES = ("a", "b", "c", "d", "house", "logger", "meter", "gateway")


def test_it_comes_up_with_its_state_and_a_new_file_keeps_that(image, tmp_path):
    shutil.copytree(SAMPLE, tmp_path / "site")
    shutil.copytree(ROOT / "docker", tmp_path / "docker")
    shutil.copy(Path(__file__).parent / "released" / "docker-compose.yml", tmp_path)
    project = Project(tmp_path, image)
    project.compose("up", "--no-start")
    volumes = [f"--volume={project.name}_{name}-state:/volumes/{name}" for name in SERVICES]
    fill = 'for volume in /volumes/*; do cp -r /sample/. "$volume"; done'
    run("docker", "run", "--rm", *volumes, f"-v={tmp_path}/site/state:/sample:ro", "--entrypoint=sh", image, "-c", fill)
    with project.running(), Lab.connect(project.url) as lab:
        assert lab["logger"].read_file("00000001.LOG") == b"logged"
        assert float(ask(lab, "a", "Etot# 1")) >= 36
        ask(lab, "a", "Etot 9=4321")
        (tmp_path / "docker-compose.yml").write_text(run(*FIELDLAB, "compose", "site/lab.yaml", cwd=tmp_path))
        before = project.compose("ps", "-q", "a")
        project.compose("up", "-d", "--no-deps", "a")
        assert project.compose("ps", "-q", "a") != before
        eventually(lambda: float(ask(lab, "a", "Etot# 9")) == 4321)
