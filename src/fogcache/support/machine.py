"""Two things that a hot loop needs of the compiler and numba does not offer as options."""

from typing import Any

from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, compiler, compiler_machinery, ir, typed_passes
from numba.extending import intrinsic


@intrinsic
def fetch_early(_: Any, array: Any, index: Any) -> Any:
    """In a kernel, start to load an entry of a flat array into the processor's cache."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        entries = context.make_array(signature.args[0])(context, builder, values[0])
        entry = cgutils.get_item_pointer(context, builder, signature.args[0], entries, [values[1]])
        byte_pointer, word = llvm.IntType(8).as_pointer(), llvm.IntType(32)
        address = builder.bitcast(entry, byte_pointer)
        shape = llvm.FunctionType(llvm.VoidType(), [byte_pointer, word, word, word])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=shape)
        # The three words mean: for reading, into every level of cache, as data.
        builder.call(prefetch, [address, word(0), word(3), word(1)])

    return types.void(array, types.intp), generate


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignIndices(compiler_machinery.FunctionPass):
    """Types ``array[i]`` as if i were unsigned, for which numba adds no test of its sign."""

    _name = "fogcache_unsign_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for step, signature in list(state.calltypes.items()):
            if isinstance(step, ir.SetItem) or getattr(step, "op", None) == "getitem":
                array, index, *value = signature.args
                if isinstance(array, types.Array) and isinstance(index, types.Integer):
                    del state.calltypes[step]
                    state.calltypes[step] = signature.replace(args=(array, types.uintp, *value))
        return True


class UnsignedIndexCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_UnsignIndices, typed_passes.NopythonTypeInference)
        passes.finalize()
        return [passes]
