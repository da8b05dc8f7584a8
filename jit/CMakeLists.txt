turbo86_library(jit turbo86_interp asmjit::asmjit)
