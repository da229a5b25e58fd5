"""The command that prints a lab's compose file."""

from pathlib import Path

import click

from fieldlab.printable import printable


@click.command()
@click.argument("lab", required=False, type=click.Path(path_type=Path, readable=False))
def compose(lab: Path | None) -> None:
    """Print the compose file for a lab, or for the demo.

    Save it in the current folder, which its paths start from:

    \b
        fieldlab compose lab.yaml > docker-compose.yml
        docker compose up --build

    Unless fieldlab runs from a checkout, this also writes the image's source to .fieldlab-image.
    """
    from fieldlab.compose import image_source, render_compose
    from fieldlab.labfile import demo_path, load_lab

    loaded = load_lab(lab or demo_path())
    text, notes = render_compose(loaded, image_source(Path.cwd()), Path.cwd())
    for note in (*loaded.warnings, *notes):
        click.echo(printable(note), err=True)
    click.echo(text.encode(), nl=False)
