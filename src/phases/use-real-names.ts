// Lines are disabled before the fetch, by the names of the sections. A checkout may hold a package of another name.
import { createState } from "../hooks/state.js";
import { normalizeName } from "../pep508/name.js";
import { withoutExtras } from "../pep508/requirement.js";
import { disableLines, lineDisabledForSource } from "../requirements/disable-line.js";
import { type DisablingRules, disablingRules, sourceRules } from "../requirements/disabling-rules.js";
import type { FileKind } from "../requirements/statement.js";
import { beforeComment } from "../text/whitespace.js";
import type { Project } from "./configure.js";
import { isInstalled, type Reading } from "./read.js";

/**
 * Disables the lines of each real name. A constraint on the section's name is about another package, so it applies
 * again. A requirement of that name stays disabled, because it may mean the checkout.
 */
export function withRealNames(reading: Reading, { configuration, isOffline }: Project): Reading {
  const misnamed = configuration.sources.filter(({ name, key }) => key !== normalizeName(name));
  if (misnamed.length === 0) return reading;
  const { state, mentions, mainPackages } = reading;
  const sectionKeys = new Set(misnamed.map(({ name }) => normalizeName(name)));
  const [byRealName, byConfiguration] = [sourceRules(misnamed), disablingRules(configuration, mainPackages)];
  const isOtherPackage = (...[{ key, url }, kind]: Parameters<DisablingRules>): boolean =>
    kind === "constraints" && sectionKeys.has(key) && url === undefined;
  const rules: DisablingRules = (...line) => (isOtherPackage(...line) ? byConfiguration : byRealName)(...line);
  const pins = new Set(
    [...mentions.of(sectionKeys)].flatMap(({ requirement, kind, text }) =>
      isOtherPackage(requirement, kind, false) ? compact(text) : [],
    ),
  );
  mentions.reviseRules((earlier, ...line) => (isOtherPackage(...line) ? undefined : earlier) ?? rules(...line));

  const restored = state.constraints.map((line) => {
    const original = lineDisabledForSource(line);
    return original && pins.has(compact(original)) ? withoutExtras(original) : line;
  });
  const disabled = (lines: readonly string[], kind: FileKind): string[] =>
    disableLines(lines, kind, rules, (source) => isInstalled(source, isOffline));
  return {
    ...reading,
    state: createState(state.configuration, {
      requirements: disabled(state.requirements, "requirements"),
      constraints: disabled(restored, "constraints"),
    }),
  };
}

function compact(line: string): string {
  return beforeComment(line).replace(/\s/g, "");
}
