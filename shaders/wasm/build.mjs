// Compiles each CPU kernel (NAME.kernel.ts, AssemblyScript) to build/NAME.wasm. Names as arguments narrow the choice.
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
const suffix = '.kernel.ts';
const all = readdirSync('shaders/wasm').filter((file) => file.endsWith(suffix));
const names = process.argv.length > 2 ? process.argv.slice(2) : all.map((file) => file.slice(0, -suffix.length));
const flags = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];

for (const name of names) {
  const { error } = await asc.main([`shaders/wasm/${name}${suffix}`, '-o', `build/${name}.wasm`, ...flags], {
    stderr: process.stderr,
  });
  if (error) process.exit(1);
}
