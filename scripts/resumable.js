// An AssemblyScript transform that lets jobs be written as straight-line code.
// Binaryen's Asyncify pass makes every function that can reach `suspend` (assembly/runtime/coroutine.ts)
// able to save its locals and resume. It runs before the optimiser, which would otherwise inline the
// functions by which the pass finds the two ends of the stack. Kernels never suspend, so they stay as they are.
import binaryen from "assemblyscript/binaryen";

const RETURNED_TO_HOST = ["start_unwind", "stop_unwind", "start_rewind", "stop_rewind", "get_state"];

export default class Resumable {
  afterCompile(module) {
    binaryen.setPassArgument("asyncify-ignore-imports", "1");
    module.runPasses(["remove-unused-module-elements", "asyncify"]);
    for (const name of RETURNED_TO_HOST) module.removeExport(`asyncify_${name}`);
    // Linters can't parse `@inline` on a free function, so small loop-free functions are inlined by size.
    binaryen.setOptimizeLevel(3);
    binaryen.setShrinkLevel(0);
    binaryen.setAllowInliningFunctionsWithLoops(false);
    binaryen.setOneCallerInlineMaxSize(0);
    binaryen.setFlexibleInlineMaxSize(250);
    module.runPasses(["inlining"]);
  }
}
