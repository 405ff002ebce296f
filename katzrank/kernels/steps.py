"""numba would optimise each step and make machine code of it, though only its callers' is run.

Leaving that out saves a fifth of the time of compiling. This imports numba.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _StepLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        self._for_callers = self._final_module.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                self._for_callers.get_function(function.name).linkage = "linkonce_odr"
                function.linkage = "available_externally"  # so no code is made for it here

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._for_callers


class _StepCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _StepLibrary(target.codegen(), "step"), *rest)


def step_compiler() -> Any:
    """numba's own, if its private methods have changed."""
    relied_on = "_optimize_final_module", "_get_module_for_linking", "_ensure_finalized"
    return _StepCompiler if all(hasattr(JITCodeLibrary, name) for name in relied_on) else Compiler
