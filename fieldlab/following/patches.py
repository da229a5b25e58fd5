"""Replaces functions of the interpreter, in a way that also reaches the references which code has taken before.

Assigning to `time.sleep` would miss `from time import sleep` and the defaults of `sched.scheduler`, which would then
keep real time without a word. So the built-in function object itself is pointed at the replacement, as time-machine
does from C. That library cannot serve here, since it leaves waits alone and a user's environment may lack it.
"""

import ctypes
import gc
import sys
from collections.abc import Callable
from contextlib import ExitStack
from types import BuiltinFunctionType, ModuleType
from typing import Any

from fieldlab.errors import LabError

Function = Callable[..., Any]
_TAKES_TUPLE_AND_DICT = 0x1 | 0x2
_in_use: list[object] = []
"""Never freed, as a thread may still be inside a replacement when it is taken back."""


class _MethodDefinition(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("code", ctypes.c_void_p), ("flags", ctypes.c_int), ("doc", ctypes.c_char_p))


def _fields(function: Function) -> Any:
    """Those of CPython's PyCFunctionObject: definition, self, module, weak references and vectorcall."""
    if sys.implementation.name != "cpython":
        raise LabError(f"only CPython can follow the lab's clock, not {sys.implementation.name}")
    if type(function) is not BuiltinFunctionType:
        raise LabError(f"cannot follow the lab's clock while something else has put {function!r} in Python's place")
    fields = (ctypes.c_size_t * 5).from_address(id(function) + object.__basicsize__)
    size = object.__basicsize__ + ctypes.sizeof(fields)
    if BuiltinFunctionType.__basicsize__ != size or fields[1] != id(function.__self__):
        raise LabError(f"this Python cannot follow the lab's clock: {sys.version}")
    return fields


def real(function: Function) -> Function:
    """A copy of a built-in function, which no redirection touches. Take it before redirecting."""
    signature = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
    copy: Function = signature(("PyCFunction_NewEx", ctypes.pythonapi))(*_fields(function)[:3])
    return copy


class Patches(ExitStack):
    """Replacements that are taken back, last first, when this is closed."""

    def redirect(self, function: Function, replacement: Function) -> None:
        """The built-in function becomes `PyObject_Call`, with the replacement as its self."""
        fields = _fields(function)
        code = ctypes.cast(ctypes.pythonapi.PyObject_Call, ctypes.c_void_p)
        definition = _MethodDefinition(function.__name__.encode(), code, _TAKES_TUPLE_AND_DICT, None)
        # With a module as its self, the function is still printed and pickled by its name.
        target = type("Replacement", (ModuleType,), {"__call__": staticmethod(replacement)})(function.__name__)
        _in_use.append((definition, target))

        def point(definition: int, target: int, vectorcall: int) -> None:
            # One assignment, so that no other thread sees half of it.
            fields[:] = (definition, target, fields[2], fields[3], vectorcall)

        self.callback(lambda _, *before: point(*before), function, fields[0], fields[1], fields[4])
        point(ctypes.addressof(definition), id(target), 0)

    def replace(self, owner: type, name: str, replacement: object) -> None:
        """A method, also of a built-in type, and so for the objects that exist already."""
        (members,) = gc.get_referents(vars(owner))

        def put(value: object) -> None:
            if value is None:
                del members[name]
            else:
                members[name] = value
            ctypes.pythonapi.PyType_Modified(ctypes.py_object(owner))

        _in_use.append(replacement)
        self.callback(put, members.get(name))
        put(replacement)

    def assign(self, owner: object, name: str, value: object) -> None:
        self.callback(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)
