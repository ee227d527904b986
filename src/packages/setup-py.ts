// Reads the arguments of the `setup()` call in `setup.py` without running it. In any doubt, a value is unknown.
import { evaluate, isText, type PythonValue } from "./python-literals.js";
import { is, levelsOf, type PythonStatement, splitAt, splitPython, type Token } from "./python-tokens.js";

export interface SetupArguments {
  /** Every keyword argument, with undefined for a value that is computed. */
  readonly values: ReadonlyMap<string, PythonValue | undefined>;
  /** False if there may be more arguments, as with `setup(**options)`. */
  readonly isComplete: boolean;
}

interface Evaluated {
  readonly value: PythonValue | undefined;
  /** The variables that went into the value, directly or through others. */
  readonly variables: ReadonlySet<string>;
}

const NOTHING_KNOWN: SetupArguments = { values: new Map(), isComplete: false };
/** These can set any variable. */
const DYNAMIC_NAMES = ["exec", "execfile", "eval", "globals", "locals", "vars", "__dict__"];
/** A statement that has one of these may give a name in it a new value. */
const BINDING_WORDS = ["for", "as", "import", "def", "class", "lambda", "global", "del", "case", "match", ":="];
/** The values of other arguments, such as `classifiers`, are of no use, and would take most of the time. */
const WANTED = ["name", "version", "python_requires", "install_requires", "extras_require", "tests_require"];

export function readSetupArguments(source: string): SetupArguments {
  const statements = splitPython(source) ?? [];
  const call = findSetupCall(statements);
  if (!call) return NOTHING_KNOWN;

  const assigned = new Map<string, Evaluated>();
  /** The names that stand in an assignment or an argument that was understood. Such a use changes nothing. */
  const understood = new Set<Token>();
  function evaluateAndRecord(tokens: readonly Token[]): Evaluated {
    const [variables, used] = [new Set<string>(), new Set<Token>()];
    const value = evaluate(tokens, (name, token) => {
      used.add(token);
      for (const variable of [name, ...(assigned.get(name)?.variables ?? [])]) variables.add(variable);
      return assigned.get(name)?.value;
    });
    if (value) for (const token of used) understood.add(token);
    return { value, variables };
  }

  for (const statement of statements.slice(0, call.index)) {
    const { name, expression } = plainAssignment(statement) ?? {};
    if (!name || !expression || assigned.has(name.text)) continue;
    assigned.set(name.text, evaluateAndRecord(expression));
    understood.add(name);
  }
  const given = call.arguments.map(([first, second, ...rest]) => {
    const keyword = is(second, "=") ? first?.text : undefined;
    if (keyword) return { keyword, ...evaluateAndRecord(WANTED.includes(keyword) ? rest : []) };
    return { keyword: undefined, ...evaluateAndRecord(is(first, "**") && second ? [second, ...rest] : []) };
  });

  const doubtful = doubtfulVariables(statements, assigned, understood);
  const values = new Map<string, PythonValue | undefined>();
  let isComplete = true;
  for (const { keyword, value, variables } of given) {
    const sure = [...variables].some((name) => doubtful.has(name)) ? undefined : value;
    if (keyword) values.set(keyword, sure);
    else if (sure instanceof Map) for (const entry of sure) values.set(...entry);
    else isComplete = false;
  }
  // A `distclass` may change any of the values.
  return values.has("distclass") ? NOTHING_KNOWN : { values, isComplete };
}

/** Finds the call, if the file has just one, and `setup` is that of setuptools and not a function of its own. */
function findSetupCall(statements: readonly PythonStatement[]): { index: number; arguments: Token[][] } | undefined {
  const uses: { level: readonly Token[]; at: number; index: number }[] = [];
  for (const [index, { tokens, words }] of statements.entries()) {
    if (!words.has("setup") || isSetuptoolsImport(tokens)) continue;
    for (const level of levelsOf(tokens))
      for (let at = 0; at < level.length; at++) if (is(level[at], "setup")) uses.push({ level, at, index });
  }
  const [use] = uses;
  if (!use || uses.length > 1) return undefined;
  const [owner, dot, , group] = [-2, -1, 0, 1].map((offset) => use.level[use.at + offset]);
  const isOfSetuptools = is(dot, ".")
    ? is(owner, "setuptools") || is(owner, "core")
    : statements.some(({ tokens }) => isSetuptoolsImport(tokens));
  if (!isOfSetuptools || is(dot, "def") || group?.kind !== "group" || group.text !== "(") return undefined;
  return { index: use.index, arguments: splitAt(group.tokens, ",") };
}

function isSetuptoolsImport(tokens: readonly Token[]): boolean {
  const [first, second] = tokens;
  return (
    is(first, "from") &&
    (is(second, "setuptools") || is(second, "distutils")) &&
    !tokens.some((token) => is(token, ";"))
  );
}

/** `name = expression` or `name: type = expression`, outside any block. */
function plainAssignment({ isIndented, tokens }: PythonStatement): { name: Token; expression: Token[] } | undefined {
  const [[name, colon] = [], expression, ...more] = splitAt(tokens, "=");
  const isPlain =
    name?.kind === "name" && (!colon || (is(colon, ":") && !/^(?:else|try|except|finally)$/.test(name.text)));
  return isPlain && expression && more.length === 0 && !isIndented ? { name, expression } : undefined;
}

/** The variables that the rest of the file may change: by a new value, or in the case of a list or dict by any use. */
function doubtfulVariables(
  statements: readonly PythonStatement[],
  assigned: ReadonlyMap<string, Evaluated>,
  understood: ReadonlySet<Token>,
): Set<string> {
  const doubtful = new Set<string>();
  for (const { tokens, words } of statements) {
    const has = (some: readonly string[]): boolean => some.some((word) => words.has(word));
    const importsAll = words.has("import") && is(tokens.at(-1), "*") && !isSetuptoolsImport(tokens);
    if (importsAll || has(DYNAMIC_NAMES)) return new Set(assigned.keys());
    if (![...words].some((word) => assigned.has(word))) continue;
    const lastAssignment = tokens.findLastIndex(({ kind, text }) => kind === "symbol" && /^[-+*/%&|^@]?=$/.test(text));
    const targets = new Set(levelsOf(has(BINDING_WORDS) ? tokens : tokens.slice(0, lastAssignment + 1)).flat());
    for (const token of levelsOf(tokens).flatMap((level) =>
      variablesIn(level, level !== tokens && !has(["def", "lambda"])),
    )) {
      const variable = understood.has(token) ? undefined : assigned.get(token.text);
      if (variable && targets.has(token)) doubtful.add(token.text);
      // A change to a list or dict also reaches the lists that it was made from.
      if (variable && !isText(variable.value)) for (const name of changedWith(token.text, assigned)) doubtful.add(name);
    }
  }
  return doubtful;
}

function changedWith(name: string, assigned: ReadonlyMap<string, Evaluated>): string[] {
  return [name, ...(assigned.get(name)?.variables ?? [])].filter((each) => !isText(assigned.get(each)?.value));
}

/** The names that are neither an attribute nor the keyword of an argument. */
function variablesIn(level: readonly Token[], hasKeywords: boolean): Token[] {
  return level.filter(
    ({ kind }, at) => kind === "name" && !is(level[at - 1], ".") && !(hasKeywords && is(level[at + 1], "=")),
  );
}
