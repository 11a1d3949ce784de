"""A short numba pipeline for kernels, which compiles them about twice as fast.

numba optimises each function with all that it calls and turns it into machine code, and then does
so again in each caller. Here a callee is only translated, and its entry point is optimised once.
"""

import copy
import functools
from collections.abc import Callable
from typing import Any

from numba.core import (
    analysis,
    codegen,
    compiler,
    compiler_machinery,
    ir,
    registry,
    typed_passes,
    types,
    untyped_passes,
)
from numba.core.typing import templates
from numba.extending import lower_builtin

from sktime_lsgt._numerics.precision import is_single


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _PruneSwitches(compiler_machinery.FunctionPass):
    """Drops the branches that a record's `Switch` fields rule out, before they cost anything."""

    _name = "sktime_lsgt_prune_switches"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        switches = {k: on for each in state.args for k, on in getattr(each, "switches", {}).items()}
        reads = [
            statement
            for block in state.func_ir.blocks.values()
            for statement in block.find_insts(ir.Assign)
            if isinstance(statement.value, ir.Expr) and statement.value.op == "getattr"
            if statement.value.attr in switches
        ]
        for read in reads:
            read.value = ir.Const(switches[read.value.attr], read.loc)
            state.func_ir._definitions[read.target.name] = [read.value]
        if reads:
            analysis.dead_branch_prune(state.func_ir, state.args)
        return bool(reads)


class Pipeline(compiler.CompilerBase):
    """The passes that code needs if it has no closures, arrays, exceptions or reference counts."""

    def define_pipelines(self) -> list[Any]:
        """List them for numba."""
        manager = compiler_machinery.PassManager("kernel")
        for each in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            _PruneSwitches,
            untyped_passes.GenericRewrites,  # Or each constant index of a tuple is compiled apart.
            typed_passes.NopythonTypeInference,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(each)
        manager.finalize()
        return [manager]


class _Unoptimised(codegen.JITCodeLibrary):
    """LLVM code that is only ever linked into an entry point."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@functools.cache
def _typing_context() -> Any:
    """Give numba's typing context a memory, since it tries dozens of templates on each operator."""
    shared = registry.cpu_target.typing_context
    own = copy.copy(shared)
    known = functools.cache(lambda function, args: shared.resolve_function_type(function, args, {}))

    def resolve(function: Any, args: Any, keywords: Any) -> Any:
        if getattr(getattr(function, "typing_key", None), "__module__", "") == "_operator":
            return known(function, tuple(args))
        return shared.resolve_function_type(function, args, keywords)

    own.resolve_function_type = resolve
    return own


def register_callee(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Let compiled code call a function, with positional arguments."""

    @functools.cache
    def translate(arguments: tuple[Any, ...], single: bool) -> Any:
        target = registry.cpu_target
        flags = target.options.parse_as_flags(compiler.Flags(), options | {"nopython": True})
        flags.no_compile = flags.no_cpython_wrapper = True
        contexts = _typing_context(), target.target_context
        library = _Unoptimised(target.target_context.codegen(), function.__name__)
        return compiler.compile_extra(
            *contexts, function, arguments, None, flags, {}, library, Pipeline
        )

    class Typing(templates.AbstractTemplate):
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], _: Any) -> Any:
            return translate(tuple(map(types.unliteral, arguments)), is_single()).signature

    templates.infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = translate(signature.args, is_single())
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, arguments)
