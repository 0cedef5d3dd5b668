// Compiles each CPU kernel (NAME.kernel.ts, AssemblyScript) to build/NAME.wasm. Names as arguments narrow the choice.
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const suffix = '.kernel.ts';
const all = readdirSync('wasm').filter((file) => file.endsWith(suffix));
const names = process.argv.length > 2 ? process.argv.slice(2) : all.map((file) => file.slice(0, -suffix.length));
const flags = [
  '-O3',
  '--enable',
  'simd',
  '--runtime',
  'stub',
  '--noAssert',
  '--use',
  'abort=',
  '--disableWarning',
  '112',
  '--disableWarning',
  '201',
];

// V8 does not inline WebAssembly, and a call spills every vector register. AssemblyScript's own way to ask, a decorator
// on a function, is not TypeScript that the linter can read; so every function without a loop is inlined here.
// The chain's and the Kalman loops are over a few patterns or components, and cost less than a call,
// so there those are inlined too.
class InlineLeaves {
  constructor(withLoops) {
    this.withLoops = withLoops;
  }

  afterCompile(compiled) {
    const module = binaryen.wrapModule(compiled.ptr);
    binaryen.setFlexibleInlineMaxSize(2000);
    // The compiler lowers this limit for good once it has built one kernel.
    binaryen.setOneCallerInlineMaxSize(-1);
    binaryen.setAllowInliningFunctionsWithLoops(this.withLoops);
    binaryen.setOptimizeLevel(3);
    binaryen.setShrinkLevel(0);
    module.runPasses(new Array(5).fill('inlining-optimizing'));
  }
}

for (const name of names) {
  const { error } = await asc.main([`wasm/${name}${suffix}`, '-o', `build/${name}.wasm`, ...flags], {
    stderr: process.stderr,
    transforms: [new InlineLeaves(['chain', 'kalman'].includes(name))],
  });
  if (error) process.exit(1);
}
