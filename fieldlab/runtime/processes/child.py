"""A device process of `fieldlab up` that starts as a new interpreter."""

import sys

from fieldlab._startup import prepare_process

if __name__ == "__main__":
    prepare_process()
    from fieldlab.runtime.processes.launch import serve_order

    sys.exit(serve_order())
