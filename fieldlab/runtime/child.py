"""A device process of `fieldlab up`. Its arguments only tell `ps` which it is; its order comes on standard input."""

import sys
from pathlib import Path

import msgspec

from fieldlab._startup import prepare_process
from fieldlab.errors import LabError


def main() -> int:
    prepare_process()
    import lan.bus.mqtt  # noqa: F401  (loaded while the parent is still starting the broker)
    from fieldlab.labfile import load_lab
    from fieldlab.runtime.launch import run_part
    from fieldlab.runtime.process import run_until_stopped, take_stdout
    from fieldlab.runtime.supervisor import Order

    report = take_stdout()
    line = sys.stdin.buffer.readline()
    if not line:
        return 0
    order = msgspec.json.decode(line, type=Order, dec_hook=lambda _, text: Path(text))
    try:
        lab = load_lab(order.lab, order.folder, only=order.devices, starting=True)
        run_until_stopped(run_part(lab, order.devices, order.options, order.broker, order.id), lifeline=True)
    except LabError as error:
        print(error, file=report, flush=True)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
