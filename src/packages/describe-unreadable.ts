// Says what could not be read from the local packages, and why.
import type { Problem } from "../report/problem.js";
import { excerpt } from "../report/text.js";
import type { Collected } from "./collect-dependencies.js";
import type { LocalPackage } from "./demand.js";

export function unjudged({ reached, unreadable, demands }: Collected): Problem[] {
  const limited = new Set(
    demands.flatMap(({ requirement }) => (requirement.specifiers.length > 0 ? requirement.key : [])),
  );
  return [...reached.keys()].flatMap((local): Problem[] => {
    if (local.hasOnlyToolSettings && local.role === "source") return [];
    const unknown = [
      ...(local.name === undefined ? ["name"] : []),
      ...(local.version === undefined && limited.has(local.key ?? "") ? ["version"] : []),
      ...(unreadable.has(local) && !local.invalidLines?.length ? ["dependencies"] : []),
    ];
    const message = `the ${unknown.join(" and the ")} of ${local.label} cannot be read without running its build, and so could not be judged`;
    return unknown.length > 0 ? [{ code: "not-judged", message, place: { file: local.shownFolder } }] : [];
  });
}

export function invalidDependencies({ label, invalidLines = [] }: LocalPackage): Problem[] {
  return invalidLines.map(({ text, place }) => ({
    code: "invalid-dependency",
    message: `${label} cannot be built: its dependency "${excerpt(text.trim())}" is not a valid requirement`,
    place,
    hint: "Correct it there, in a form such as name>=1.0.",
  }));
}
