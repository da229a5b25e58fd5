"""Python runs this before a program that `fieldlab exec` starts, from a copy in a folder on PYTHONPATH.

Any Python may come upon it, so it keeps to the oldest syntax until it has looked at the version.
"""

import os
import sys

_FOLDER = os.path.dirname(os.path.abspath(__file__))  # noqa: PTH100, PTH120


def _follow():  # type: ignore[no-untyped-def]
    if sys.version_info < (3, 10):  # noqa: UP036
        raise RuntimeError("it needs Python 3.10 or later, and this is " + sys.version.split()[0])
    from importlib import import_module

    # The modules are loaded past fieldlab's `__init__`, and then forgotten. The program may have a fieldlab of its own.
    package = sys.modules["fieldlab"] = type(sys)("fieldlab")
    package.__path__ = [os.path.realpath(_FOLDER + "/.package")]
    try:
        import_module("fieldlab.following.program").follow(_FOLDER, import_module("fieldlab.client.http").Http)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "fieldlab"]:
            del sys.modules[name]


def _run_the_hidden_one():  # type: ignore[no-untyped-def]
    """The environment may have a `sitecustomize` too."""
    own = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError as error:
        if error.name != __name__:
            raise
    finally:
        sys.modules.setdefault(__name__, own)


if __name__ == "sitecustomize":
    sys.path[:] = [entry for entry in sys.path if entry != _FOLDER]
    try:
        _follow()  # type: ignore[no-untyped-call]
    except Exception as error:
        # Python would go on, in real time.
        sys.stderr.write("this Python cannot follow the lab's clock: " + str(error) + "\n")
        sys.stderr.flush()
        os._exit(1)
    _run_the_hidden_one()  # type: ignore[no-untyped-call]
