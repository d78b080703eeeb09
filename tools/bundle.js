// Joins the compiled modules into a few files. V8 does not fold a constant or a call that is imported from another
// module, and Node takes longer to load many small files than to run a short program.
import { copyFileSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, join, relative } from 'node:path';
import { rollup } from 'rollup';

const ENTRIES = ['index', 'cli/main', 'study/worker', 'study/slurm/task', 'debug/socket-worker', 'internals'];
const LOADED_ON_DEMAND =
  /^(cli|study|check|debug|index|internals|library-options|machine.(config|energy)-file|support.yaml-file|platform.console-script-file|coherence.plugin|isa.assembler|network.(synthesis|traffic|routing.table-file))/;

export async function bundle(directory) {
  const compiled = readdirSync(directory, { recursive: true }).filter((name) => name.endsWith('.js'));
  const build = await rollup({
    input: Object.fromEntries(ENTRIES.map((entry) => [entry, join(directory, `${entry}.js`)])),
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    treeshake: false,
    // The compiler's helper for a computed import looks at `this`.
    context: 'globalThis',
    onwarn: (warning) => {
      throw new Error(warning.message);
    },
  });
  for (const name of compiled) rmSync(join(directory, name));
  // A chunk lies as deep as its sources did, so that it finds the package's files by the same path.
  await build.write({
    dir: directory,
    chunkFileNames: 'chunks/[name].js',
    manualChunks: (id) => (LOADED_ON_DEMAND.test(relative(directory, id)) ? undefined : 'simulator'),
    minifyInternalExports: false,
    hoistTransitiveImports: false,
  });
  // The one file of ECharts that reports need, with its licence at the top, spares users a package of 60 MB.
  copyFileSync(createRequire(import.meta.url).resolve('echarts/dist/echarts.min.js'), join(directory, 'echarts.cjs'));
}
