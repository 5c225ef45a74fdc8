"""Compiles a routine only as far as a kernel needs in order to link it in.

Numba optimises every function and makes machine code for it, and then does both again inside each caller. For routines,
which Python never calls, the first time is wasted, and it is a quarter of a first run's wait. Leaving it out relies on
numba's internals, so versions that this has not been tried on compile in the usual way.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

TRIED_ON = ("0.68.",)


class _WithoutEnvironment:
    """A code generator for a library with no machine code, which has nowhere to store a Python environment."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class _LinkOnlyLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "routine")


ROUTINE_COMPILER = _LinkOnlyCompiler if numba.__version__.startswith(TRIED_ON) else Compiler
