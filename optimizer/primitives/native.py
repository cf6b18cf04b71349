"""The little that Numba lacks for a kernel written like C: typed pointers, structs and fixed signatures.

The whole search state is one struct of pointers into NumPy arrays that Python keeps alive. A call passes one machine
word and counts no references, which makes the kernel several times quicker to compile and to run than one that
passes arrays.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.core.typing.templates import AbstractTemplate, infer_global, make_concrete_template, signature
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)
from numba.np.numpy_support import as_dtype

Function = TypeVar("Function", bound=Callable[..., Any])
INT, SHORT, BYTE, FLOAT, BITS = types.int64, types.int32, types.int8, types.float64, types.uint64


class Pointer(types.Type):
    """The address of a run of numbers or structs. Indexing is unchecked, and a struct is returned by reference."""

    def __init__(self, item: Any) -> None:
        self.item = getattr(item, "type", item)
        super().__init__(f"Pointer({self.item})")


class _StructType(types.Record):
    @property
    def dtype(self) -> Any:
        return np.dtype((np.void, self.size))  # Numba's own cannot describe a pointer

    def __repr__(self) -> str:
        return f"Struct({self.size} bytes)"  # Numba prepares error messages at every step, and would list all fields


class Struct:
    """One memory layout, as a NumPy `dtype` for Python and as a `type` for the kernel."""

    def __init__(self, fields: dict[str, Any], size: int | None = None) -> None:
        fields = {name: _native(kind) for name, kind in fields.items()}
        spec: Any = {"names": list(fields), "formats": [_dtype(kind) for kind in fields.values()]}
        spec |= {"itemsize": size} if size else {}
        self.dtype: Any = np.dtype(spec, align=True)
        members: Any = [(name, {"type": kind, "offset": self.dtype.fields[name][1]}) for name, kind in fields.items()]
        self.type = _StructType(members, self.dtype.itemsize, True)

    def at_address(self) -> Any:
        """A kernel function that gives the struct at an address."""

        def cast(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], context.get_value_type(self.type))

        return intrinsic(lambda typing_context, address: (self.type(INT), cast))


def _dtype(kind: Any) -> Any:
    if isinstance(kind, types.NamedUniTuple):
        return np.dtype([(name, float) for name in kind.fields])
    return np.dtype(np.uintp) if isinstance(kind, Pointer) else as_dtype(kind)


register_model(_StructType)(models.RecordModel)


@register_model(Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: Pointer) -> None:
        super().__init__(manager, pointer, ir.PointerType(manager.lookup(pointer.item).get_data_type()))


@infer_global(operator.getitem)
class _Read(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return signature(args[0].item, args[0], INT) if isinstance(args[0], Pointer) else None


@infer_global(operator.setitem)
class _Write(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return signature(types.none, args[0], INT, args[0].item) if isinstance(args[0], Pointer) else None


@lower_builtin(operator.getitem, Pointer, types.Integer)
def _read(context: Any, builder: Any, call: Any, args: Any) -> Any:
    address = builder.gep(args[0], [args[1]], inbounds=True)
    return (
        address
        if isinstance(call.return_type, types.Record)
        else _apart(builder, builder.load(address), str(call.return_type))
    )


@lower_builtin(operator.setitem, Pointer, types.Integer, types.Any)
def _write(context: Any, builder: Any, call: Any, args: Any) -> Any:
    address, item = builder.gep(args[0], [args[1]], inbounds=True), call.args[2]
    if isinstance(item, types.Record):
        cgutils.raw_memcpy(builder, address, args[2], args[1].type(1), item.size)
    else:
        _apart(builder, builder.store(args[2], address), str(item))
    return context.get_dummy_value()


@lower_getattr_generic(_StructType)
def _read_field(context: Any, builder: Any, struct: Any, address: Any, name: str) -> Any:
    return _apart(builder, builder.load(_field(context, builder, struct, address, name)), name)


@lower_setattr_generic(_StructType)
def _write_field(context: Any, builder: Any, call: Any, args: Any, name: str) -> None:
    struct, given = call.args
    value = context.cast(builder, args[1], given, struct.typeof(name))
    _apart(builder, builder.store(value, _field(context, builder, struct, args[0], name)), name)


def _field(context: Any, builder: Any, struct: Any, address: Any, name: str) -> Any:
    return cgutils.get_record_member(builder, address, struct.offset(name), context.get_value_type(struct.typeof(name)))


def _apart(builder: Any, access: Any, label: str) -> Any:
    """Tells LLVM that accesses with different labels never overlap. Else it reads every field again after any write."""
    module, zero = builder.module, ir.IntType(64)(0)
    kind = module.add_metadata([label, module.add_metadata(["kernel"]), zero])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, zero]))
    return access


OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SCALARS = {int: INT, float: FLOAT, bool: types.boolean, None: types.none}


class _Compiler(compiler.CompilerBase):
    """Only the passes that code like C needs. Numba's others serve closures, arrays and counted references."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(step)
        passes.finalize()
        return [passes]


def compiled(function: Function) -> Function:
    """Marks a kernel function, which other kernel functions can then call with the types that it is annotated with."""
    return _register(function, inline=False)


def inlined(function: Function) -> Function:
    """Marks a small, hot kernel function."""
    return _register(function, inline=True)


def _register(function: Function, inline: bool) -> Function:
    # `njit` would compile the function again for every literal and integer width that it is called with, and optimise
    # it again inside every caller. Here each goes once into its entry point's library, which is optimised as a whole.
    declared = inspect.signature(function)
    arguments = [_native(parameter.annotation) for parameter in declared.parameters.values()]
    call = signature(_native(declared.return_annotation), *arguments)
    in_library: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()

    infer_global(function, types.Function(make_concrete_template(function.__name__, function, [call])))

    @lower_builtin(function, *arguments)
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        library = context.active_code_library
        if library not in in_library:
            flags: Any = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
            flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
            pipeline = _Compiler(context.typing_context, context, library, call.args, call.return_type, flags, {})
            in_library[library] = pipeline.compile_extra(function).fndesc
        # No kernel function raises, so the status that a call returns is not looked at.
        return context.call_internal_no_propagate(builder, in_library[library], call, values)[1]

    return function


def _native(annotation: Any) -> Any:
    if hasattr(annotation, "__metadata__"):
        return annotation.__metadata__[0].type
    if hasattr(annotation, "_fields"):  # a NamedTuple of floats, which is passed and stored by value
        return types.NamedUniTuple(FLOAT, len(annotation._fields), annotation)
    return _SCALARS.get(annotation, annotation)
