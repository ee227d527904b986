// Plone pins `mxdev==4.1.0`. As soon as anything requires mxdev, as mxmake does, pip and uv follow such a pin and
// install Python mxdev over this one without a warning. So a pin that excludes the installed wheel is disabled.

import { displayPath } from "../files/paths.js";
import type { Requirement } from "../pep508/requirement.js";
import { satisfies } from "../pep508/specifier.js";
import { findReplaceableWheel } from "../python-environment/installed-wheel.js";
import { formatPlace } from "../report/problem.js";
import { type DisablingRules, disabledByOverride } from "../requirements/disabling-rules.js";
import type { Mentions } from "../requirements/mentions.js";
import type { Session } from "../session.js";

/** Returns rules that also disable such pins, if any is to be disabled. */
export function rulesProtectingWheel(
  rules: DisablingRules,
  mentions: Mentions,
  { directory, log }: Session,
): DisablingRules | undefined {
  const pins = [...mentions.of(new Set(["mxdev"]))].filter(({ disabled }) => !disabled);
  const wheel = pins.length > 0 && findReplaceableWheel(directory);
  if (!wheel) return undefined;
  const excludesWheel = ({ key, specifiers }: Requirement): boolean =>
    key === "mxdev" && !satisfies(wheel.version, specifiers);
  const excluding = pins.filter(({ requirement }) => excludesWheel(requirement));
  const environment = displayPath(directory, wheel.prefix);
  const cause = `it would replace mxdev ${wheel.version} in ${environment} with Python mxdev`;

  for (const { requirement, place } of excluding) {
    const pin = requirement.name + requirement.specifiers.join(",");
    if (wheel.sharesProjectEnvironment) {
      log.info("mxdev-pin-disabled", `Disabled ${pin} of ${formatPlace(place)}: ${cause}`);
    } else {
      const message = `an install into ${environment} can follow ${pin} and replace this mxdev with Python mxdev`;
      log.warn({ code: "pin-replaces-mxdev", message, place, hint: "Add `ignores = mxdev` to [settings]." });
    }
  }
  if (!wheel.sharesProjectEnvironment || excluding.length === 0) return undefined;
  return (requirement, kind, isEditable) =>
    rules(requirement, kind, isEditable) ??
    (excludesWheel(requirement) ? { ...disabledByOverride(kind, { file: environment }), cause } : undefined);
}
