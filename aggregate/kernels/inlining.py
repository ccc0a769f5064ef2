"""Compiling inner kernels only as parts of the kernels that call them.

numba optimises every function and turns it into machine code, and does both again in each of its callers. An inner
kernel is never called by itself, so here it stops at LLVM's text, and only the outermost kernel pays for the rest.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _NoMachineCode(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Only machine code that Python calls needs one."""

    def _optimize_functions(self, module: Any) -> None:
        """Tidy the text, which would otherwise swell as it is copied into each caller."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, llvm.create_pass_builder(self._codegen._tm, llvm.create_pipeline_tuning_options(1)))

    def _optimize_final_module(self) -> None:
        """Left to the caller."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class ForInlining(Compiler):  # type: ignore[misc]
    """numba's own pipeline, but for the last steps."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _NoMachineCode(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
