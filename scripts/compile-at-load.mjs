// Node's compile cache stores a file as V8 has compiled it on loading. By then V8 has skipped the bodies of functions, so
// each run would compile them again at their first call. V8 does not skip a function that stands in parentheses.
//
// So this turns each `function f() {…}` at the top level into `var f = (function () {…});`. The functions move to the
// start of the file, because a declaration can be called from lines above it.

/**
 * @param {string} chunkName
 * @returns {import("rolldown").Plugin}
 */
export function compileAtLoad(chunkName) {
  return {
    name: "compile-at-load",
    // This hook runs after the minifier, which could otherwise undo the change.
    generateBundle(_, bundle) {
      const chunk = Object.values(bundle).find(({ name }) => name === chunkName);
      if (chunk?.type !== "chunk") return this.error(`the bundle has no chunk "${chunkName}"`);
      const [directives, functions, others] = [[], [], []];
      for (const statement of this.parse(chunk.code).body) {
        const text = chunk.code.slice(statement.start, statement.end);
        if (statement.directive) directives.push(text);
        else if (statement.type === "FunctionDeclaration") functions.push(asVariable(statement, chunk.code));
        else others.push(text);
      }
      chunk.code = `${[...directives, ...functions, ...others].join("\n")}\n`;
    },
  };
}

/**
 * The function gets its name from the variable. A name of its own would hide that variable in its body, where code such
 * as Babel's helpers assigns to it.
 * @param {{ start: number, end: number, id: { start: number, end: number, name: string } }} declaration
 * @param {string} code
 * @returns {string}
 */
function asVariable({ start, end, id }, code) {
  return `var ${id.name} = (${code.slice(start, id.start)}${code.slice(id.end, end)});`;
}
