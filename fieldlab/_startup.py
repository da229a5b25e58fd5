"""What fieldlab's own processes do before their imports. A user's process is left as it is."""

import gc
import sys

from fieldlab._packages import OwnPackageFinder

_ALLOCATIONS_PER_COLLECTION = 20_000


def prepare_process() -> None:
    sys.meta_path.insert(0, OwnPackageFinder())
    # At Python's default, a tenth of the start goes into looking for garbage among modules.
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
