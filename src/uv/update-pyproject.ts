// Each run first removes all of mxdev's lines, which gives the user's own file. It then adds what the configuration
// wants now.
import type { HookLogger } from "../hooks/contract.js";
import { parseRequirement } from "../pep508/requirement.js";
import { printable } from "../report/text.js";
import { isObject } from "../text/json.js";
import { valueAt } from "../text/toml.js";
import { clearEntries, findList, type ListKey, putInList, stringsIn } from "./edit-lists.js";
import { putSources } from "./edit-sources.js";
import { hasNewlySetAside, OURS, OURS_FROM_HERE, resemblesMark } from "./marker-comments.js";
import { Pyproject, quote } from "./pyproject.js";
import { usersFileOf } from "./users-file.js";
import { PYPROJECT } from "./uv-project.js";
import type { ConstraintItem, WantedEntries } from "./wanted-entries.js";

const [OVERRIDES, CONSTRAINTS] = ["override-dependencies", "constraint-dependencies"] as const;

/** `wantedBeside` gets the user's own `[tool.uv]`. Without `withConstraints`, that list is left as it is. */
export function updatePyproject(
  text: string,
  withConstraints: boolean,
  wantedBeside: (usersTable: unknown) => WantedEntries,
  logger: HookLogger,
): string {
  const original = new Pyproject(text);
  const { table, isDisposable, document: usersDocument } = usersFileOf(original, withConstraints);
  let document = usersDocument;
  const wanted = wantedBeside(table);

  const displaced = new Set<string>();
  function makeRoom(key: ListKey, decided: ReadonlySet<string>, ours: readonly string[]): boolean {
    const identities = new Set(ours.map(identityOf));
    const decidedEntries = stringsIn(findList(document, key)).filter(({ value }) =>
      decided.has(parseRequirement(value)?.key ?? ""),
    );
    const adopted = decidedEntries.filter(({ value }) => identities.has(identityOf(value)));
    const others = decidedEntries.filter((source) => !adopted.includes(source));
    for (const { value } of others) displaced.add(`"${value}" in ${key}`);
    document = clearEntries(document, others, adopted);
    return adopted.length > 0;
  }

  const hasAdopted = makeRoom(OVERRIDES, wanted.decided.overrides, wanted.overrides);
  const overrideLines = wanted.overrides.map((line) => `${quote(line)},  ${OURS}`);
  document = putInList(document, OVERRIDES, overrideLines, isDisposable.overrides || hasAdopted);
  if (withConstraints) {
    makeRoom(
      CONSTRAINTS,
      wanted.decided.constraints,
      wanted.constraints.flatMap((item) => ("requirement" in item ? item.requirement : [])),
    );
    const users = stringsIn(findList(document, CONSTRAINTS)).map(({ value }) => value);
    document = putInList(document, CONSTRAINTS, constraintLines(wanted.constraints, users), isDisposable.constraints);
  }
  document = putSources(document, wanted.sources, isDisposable.sources, (name) =>
    displaced.add(`"${name}" in sources`),
  );

  if (substanceOf(document) === substanceOf(original)) return original.text;
  if (displaced.size > 0 && hasNewlySetAside(original, document)) {
    logger.warn(
      `mx.ini decides about these entries of ${PYPROJECT}, so they are commented out until it no longer does: ${[...displaced].join(", ")}`,
    );
  }
  return document.text;
}

/** Formats the constraints as lines of the list. A pin that the user has written there too is not repeated. */
function constraintLines(items: readonly ConstraintItem[], users: readonly string[]): string[] {
  const present = new Set(users.map(identityOf));
  const lines = items.flatMap((item) => {
    if ("comment" in item) return resemblesMark(item.comment) ? [] : `# ${printable(item.comment)}`;
    return present.has(identityOf(item.requirement)) ? [] : `${quote(item.requirement)},`;
  });
  return lines.length > 0 ? [OURS_FROM_HERE, ...lines] : [];
}

function identityOf(line: string): string {
  const requirement = parseRequirement(line);
  return requirement ? JSON.stringify({ ...requirement, name: "", marker: "" }) : line;
}

/** A text that is the same for two files that differ only in order and spacing, as after a formatter or `uv add`. */
function substanceOf({ ast }: Pyproject): string {
  const unordered = (value: unknown): string => {
    if (Array.isArray(value)) return `[${value.map(unordered).sort()}]`;
    return isObject(value)
      ? unordered(Object.entries(value).map(([key, inner]) => `${key}=${unordered(inner)}`))
      : JSON.stringify(value);
  };
  return unordered([valueAt(ast, "tool", "uv"), ast.comments.map(({ value }) => value.trim())]);
}
