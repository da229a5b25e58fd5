"""The compose file of a lab: Mosquitto, the control service, and a container for each device.

`plan` decides what each container needs, `render` writes it down, and `source` provides the image's build context.
Only `fieldlab.cli` imports this package.
"""

from fieldlab.compose.render import BASE_IMAGE, BROKER_IMAGE, render_compose
from fieldlab.compose.source import image_source

__all__ = ["BASE_IMAGE", "BROKER_IMAGE", "image_source", "render_compose"]
