// Evaluates a marker in an environment, by the same rules as Python's `packaging`.
import { type Comparison, literalOf, type Marker, parseMarkerTree } from "./marker-tree.js";
import { normalizeName } from "./name.js";
import { isSpecifier } from "./requirement.js";
import { satisfies } from "./specifier.js";

/** The values of marker variables, such as `sys_platform`. One that is left out is unknown. */
export type MarkerValues = Readonly<Record<string, string>>;

const VERSION_VARIABLES = ["python_version", "python_full_version", "implementation_version", "platform_release"];

/** Undefined if the answer depends on an unknown variable, or on a comparison that has no meaning. */
export function evaluateMarker(markerKey: string, values: MarkerValues): boolean | undefined {
  if (markerKey === "") return true;
  const marker = parseMarkerTree(markerKey);
  return marker && evaluate(marker, values);
}

function evaluate(marker: Marker, values: MarkerValues): boolean | undefined {
  if (!("joint" in marker)) return compare(marker, values);
  const results = marker.parts.map((part) => evaluate(part, values));
  const decisive = marker.joint === "or";
  if (results.includes(decisive)) return decisive;
  return results.includes(undefined) ? undefined : !decisive;
}

function compare({ left, operator, right }: Comparison, values: MarkerValues): boolean | undefined {
  const [leftText, rightText] = [literalOf(left), literalOf(right)];
  if ((leftText === undefined) === (rightText === undefined)) return undefined;
  const variable = leftText === undefined ? left : right;
  const value = values[variable === "python_implementation" ? "platform_python_implementation" : variable];
  if (value === undefined) return undefined;
  const sides = [leftText ?? value, rightText ?? value];
  const [a = "", b = ""] = variable === "extra" ? sides.map(normalizeName) : sides;
  const specifier = (operator + b).trim();
  if (VERSION_VARIABLES.includes(variable) && b !== "" && isSpecifier(specifier)) return satisfies(a, [specifier]);
  return compareTexts(a, operator, b);
}

/** Texts have no order, so `<` never holds for them, and `<=` means `==`. */
function compareTexts(a: string, operator: string, b: string): boolean | undefined {
  switch (operator) {
    case "==":
    case "<=":
    case ">=":
      return a === b;
    case "!=":
      return a !== b;
    case "<":
    case ">":
      return false;
    case "in":
      return b.includes(a);
    case "not in":
      return !b.includes(a);
    default:
      return undefined;
  }
}
