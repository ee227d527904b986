// Plone pins `mxdev==4.1.0`. As soon as anything requires mxdev, as mxmake does, pip and uv follow such a pin and
// install Python mxdev over this one without a warning. So a pin that excludes the installed wheel is disabled.
import { satisfies } from "@renovatebot/pep440";
import { displayPath } from "../files/paths.js";
import type { Requirement } from "../pep508/requirement.js";
import { findReplaceableWheel } from "../python-environment/installed-wheel.js";
import { formatPlace } from "../report/problem.js";
import { type DisablingRules, disabledByOverride } from "../requirements/disabling-rules.js";
import type { Mention } from "../requirements/mentions.js";
import type { Session } from "../session.js";

/** Returns rules that also disable such pins, if any is to be disabled. `pins` are the active lines about mxdev. */
export function rulesProtectingWheel(
  rules: DisablingRules,
  pins: readonly Mention[],
  { directory, log }: Session,
): DisablingRules | undefined {
  const wheel = findReplaceableWheel(directory);
  if (!wheel) return undefined;
  const excludesWheel = ({ key, specifiers }: Requirement): boolean =>
    key === "mxdev" && specifiers.length > 0 && !satisfies(wheel.version, specifiers.join(","));
  const excluding = pins.filter(({ requirement }) => excludesWheel(requirement));
  const environment = displayPath(directory, wheel.prefix);

  for (const { requirement, place } of excluding) {
    const pin = requirement.name + requirement.specifiers.join(",");
    if (wheel.sharesProjectEnvironment) {
      const reason = `it would replace mxdev ${wheel.version} in ${environment} with Python mxdev`;
      log.info("mxdev-pin-disabled", `Disabled ${pin} of ${formatPlace(place)}: ${reason}`);
    } else {
      const message = `an install into ${environment} can follow ${pin} and replace this mxdev with Python mxdev`;
      log.warn({ code: "pin-replaces-mxdev", message, place, hint: "Add `ignores = mxdev` to [settings]." });
    }
  }
  if (!wheel.sharesProjectEnvironment || excluding.length === 0) return undefined;
  return (requirement, kind, isEditable) =>
    rules(requirement, kind, isEditable) ??
    (excludesWheel(requirement) ? disabledByOverride(kind, { file: environment }) : undefined);
}
