"""The lab file: read, checked, and turned into plain descriptions of devices and wires.

`document` reads the text, `fleets` writes out its copies, `loader` checks it with `devices`, `signals`, `wiring` and
`schedule`, `report` collects the mistakes, and `spec` is the result. The command line, `compose`, `control` and
`runtime` import this package; the client does not.
"""

from fieldlab.labfile.loader import load_lab
from fieldlab.labfile.report import LabFileError
from fieldlab.labfile.spec import DeviceSpec, End, LabFile, Wire, demo_path

__all__ = ["DeviceSpec", "End", "LabFile", "LabFileError", "Wire", "demo_path", "load_lab"]
