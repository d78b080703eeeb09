const ANONYMOUS_NAMESPACE = '_GLOBAL__N_1';

/**
 * The name that a programmer wrote, such as `solver::step`: without a suffix such as `.constprop.0`, and without the C++
 * mangling of namespaces and classes. Operators, constructors and members of templates stay mangled.
 */
export function plainName(symbol: string): string {
  const [prefix, nested] = /^_Z(NK?)?(?=L?\d)/.exec(symbol) ?? [];
  // A function's cold or outlined part is not a call of it.
  if (/\.(cold|part|_omp_fn)\b/.test(symbol)) return symbol;
  if (!prefix) return symbol.replace(/(\.(constprop|isra|lto_priv)\.\d+)+$/, '');
  const names: string[] = [];
  let rest = symbol.slice(prefix.length);
  do {
    const [head, length] = /^L?(\d+)/.exec(rest) ?? [];
    if (!head) return symbol;
    const end = head.length + Number(length);
    names.push(rest.slice(head.length, end));
    rest = rest.slice(end);
  } while (nested && !rest.startsWith('E'));
  return names.filter((name) => name !== ANONYMOUS_NAMESPACE).join('::');
}
