"""A lab of virtual field devices. Importing it loads only the client; the lab runs in processes of its own."""

from fieldlab.client.device import Device, Fault, Frame, PointDescription
from fieldlab.client.lab import Lab
from fieldlab.client.snapshot import Snapshot
from fieldlab.errors import LabError, ProgramError

__all__ = ["Device", "Fault", "Frame", "Lab", "LabError", "PointDescription", "ProgramError", "Snapshot"]
