"""The command that prints a lab's compose file, or its Kubernetes manifests."""

import re
from pathlib import Path

import click

from fieldlab.printable import printable


@click.command()
@click.argument("lab", required=False, type=click.Path(path_type=Path, readable=False))
@click.option("--parts", type=click.IntRange(1), metavar="N", help="Share the devices among N containers.")
@click.option("--format", "form", type=click.Choice(["compose", "kubernetes"]), default="compose", show_default=True)
@click.option("--no-publish", is_flag=True, help="Publish no device's port: clients use the containers' addresses.")
@click.option("--image", "name", metavar="NAME", help="The image's name, such as registry.example/lab:1.")
def compose(lab: Path | None, parts: int | None, form: str, no_publish: bool, name: str | None) -> None:
    """Print the compose file or the Kubernetes manifests for a lab, or for the demo.

    Save a compose file in the current folder, which its paths start from:

    \b
        fieldlab compose lab.yaml > docker-compose.yml
        docker compose up --build

    This also writes the image's source to .fieldlab-image, unless fieldlab runs from a checkout and the lab has only
    built-in kinds.
    """
    from fieldlab.compose import image_source, own_packages, render_compose, render_kubernetes
    from fieldlab.labfile import demo_path, load_lab

    if name is not None and not re.fullmatch(r"\w[\w./:@-]*", name, re.ASCII):
        raise click.BadParameter(f"'{printable(name)}' is no image's name", param_hint="--image")
    if no_publish and form == "kubernetes":
        raise click.UsageError("--no-publish is for a compose file; the manifests publish nothing anyway")
    loaded = load_lab(lab or demo_path())
    own = own_packages(loaded)
    image = image_source(Path.cwd(), own)
    image = image._replace(name=name or image.name)
    if form == "kubernetes":
        text, notes = render_kubernetes(loaded, image, parts)
    else:
        text, notes = render_compose(loaded, image, Path.cwd(), parts, publish=not no_publish)
    if own.kinds:
        notes.append(f"the image gets a copy of the code of {', '.join(own.kinds)}; print this again when that changes")
    for note in (*loaded.warnings, *notes):
        click.echo(printable(note), err=True)
    click.echo(text.encode(), nl=False)
