"""A lab in containers: Mosquitto, the control service, and a container for each device or part.

`plan` decides what each container needs, with `sharing` for parts. `render` writes that down as a compose file, and
`kubernetes` as manifests. `source` provides the image's build context, with the `packages` of a user's own kinds.
Only `fieldlab.cli` imports this package.
"""

from fieldlab.compose.kubernetes import render_kubernetes
from fieldlab.compose.packages import own_packages
from fieldlab.compose.render import BASE_IMAGE, BROKER_IMAGE, render_compose
from fieldlab.compose.source import Image, image_source

__all__ = ["BASE_IMAGE", "BROKER_IMAGE", "Image", "image_source", "own_packages", "render_compose", "render_kubernetes"]
