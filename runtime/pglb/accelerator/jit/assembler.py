"""All that is asked of llvmlite: from LLVM's text form to machine code in memory."""

from typing import Any

import llvmlite.binding as llvm

if llvm.llvm_version_info < (17,):  # it would print complaints about our pointers before it failed
    raise ImportError("this llvmlite is too old")


def assembled(text: str) -> Any:
    """Compile LLVM's text form. Return the execution engine, which owns the code and so must be kept alive."""
    llvm.check_jit_execution()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_default_triple().create_target_machine(opt=2, jit=True)
    module = llvm.parse_assembly(text)
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(1)))
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine
