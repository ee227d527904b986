import { formatRequirement, pinnedVersion } from "../pep508/requirement.js";
import { formatPlace, type Problem } from "../report/problem.js";
import { excerpt } from "../report/text.js";
import type { Demand } from "./demand.js";
import type { Conflict } from "./find-conflicts.js";
import type { Proposal } from "./propose-overrides.js";

export interface Finding extends Problem {
  /** The line of `version-overrides` that settles the problem. */
  readonly override?: string;
}

/** Starts a detail that continues the hint, and makes no sense without it. */
export const ADD_TOO = "to keep the pin under another marker, add too:";

export function describeConflict({ demands }: Conflict, proposal: Proposal | undefined): Finding {
  const problem = demands.length === 2 ? (describePair(demands) ?? describeList(demands)) : describeList(demands);
  if (!proposal) return problem;
  const [override, ...others] = proposal.lines;
  const hint = proposal.replacesOverrides
    ? `To settle it, replace that line of version-overrides with: ${override}`
    : `To settle it, add this line to version-overrides in [settings]: ${override}`;
  const details = [...(problem.details ?? []), ...others.map((line) => `${ADD_TOO} ${line}`)];
  return { ...problem, ...(details.length > 0 && { details }), hint, override };
}

/** Undefined unless one of the two is a package's own. */
function describePair(demands: readonly Demand[]): Problem | undefined {
  const need = demands.find((demand) => demand.kind === "dependency");
  const local = demands.find((demand) => demand.kind === "local");
  const other = demands.find((demand) => demand !== (need ?? local));
  if (!other) return undefined;
  if (need) {
    const message = `${statementOf(need)}, but ${statementOf(other)}`;
    if (other.kind === "local") {
      const hint = `Change that dependency of ${need.owner.label}, or use a branch or revision of ${other.owner.label} that meets it.`;
      return { code: "excluded-checkout", message, place: need.place, hint };
    }
    const isPin = other.kind !== "dependency";
    const hint = isPin ? "Change one of the two." : "No override can settle this: change one of the two packages.";
    return { code: isPin ? "excluded-pin" : "conflicting-dependencies", message, place: need.place, hint };
  }
  const message = local && `${statementOf(local)}, but ${statementOf(other)}`;
  const hint = other.kind === "local" ? "Only one can be installed: leave the other out." : "Remove that line.";
  return message ? { code: "excluded-checkout", message, place: other.place, hint } : undefined;
}

function statementOf(demand: Demand): string {
  const { requirement, place } = demand;
  if (demand.kind === "dependency")
    return `${demand.owner.label} needs ${formatRequirement({ ...requirement, extras: [] })}`;
  if (demand.kind === "local") {
    const { label, version, shownFolder } = demand.owner;
    return `${label}${version ? ` ${version}` : ""} is installed from ${shownFolder === "." ? "this folder" : shownFolder}`;
  }
  if (requirement.url) return `${formatPlace(place)} takes it from ${requirement.url}`;
  const version = pinnedVersion(requirement);
  return `${formatPlace(place)} ${version ? `pins it to ${version}` : `holds it to ${requirement.specifiers.join(",")}`}`;
}

function describeList(demands: readonly Demand[]): Problem {
  const last = demands.at(-1);
  const arePins =
    demands.length > 1 && demands.every(({ requirement }) => pinnedVersion(requirement) || requirement.url);
  const name = last?.requirement.name;
  return {
    code: "conflicting-pins",
    message: arePins
      ? `${name} is pinned to different versions, which pip cannot satisfy`
      : `no version of ${name} meets all that is asked of it`,
    place: last?.place,
    details: demands.map(
      (demand) => `${formatPlace(demand.place)}: ${excerpt("text" in demand ? demand.text : statementOf(demand))}`,
    ),
    hint: demands.length > 1 ? "Change one of these lines." : "Correct this line.",
  };
}
