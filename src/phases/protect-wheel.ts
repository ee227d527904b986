// Plone pins `mxdev==4.1.0`. As soon as anything requires mxdev, as mxmake does, pip and uv follow such a pin and
// install Python mxdev over this one without a warning. So a pin that excludes the installed wheel is disabled.

import type { Configuration } from "../config/configuration.js";
import { displayPath } from "../files/paths.js";
import type { Demand } from "../packages/demand.js";
import { formatRequirement, type Requirement } from "../pep508/requirement.js";
import { satisfies } from "../pep508/specifier.js";
import { findReplaceableWheel } from "../python-environment/installed-wheel.js";
import { formatPlace, type Place } from "../report/problem.js";
import { excerpt } from "../report/text.js";
import { type DisablingRules, disabledByOverride } from "../requirements/disabling-rules.js";
import type { Mentions } from "../requirements/mentions.js";
import type { Session } from "../session.js";

/** Python mxdev's repository, or a file of one of its releases. Any other URL may well lead to this mxdev. */
const URL_OF_PYTHON_MXDEV =
  /github\.com[/:](?:mxstack|bluedynamics)\/mxdev(?:\.git)?(?![\w.-])|(?<![\w.-])mxdev-[0-5]\.[\w.-]+\.(?:whl|tar\.gz)/i;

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

/** Overrides, URLs and sources are the user's own choice, so they stay. But they may be older than the switch. */
export function warnOfChosenReplacements(configuration: Configuration, mentions: Mentions, session: Session): void {
  const { settings, sources } = configuration;
  for (const { requirement, text, place } of settings.overrides) {
    if (requirement.key === "mxdev")
      warnIfReplacing(requirement, { text, place, hint: "Remove this override." }, session);
  }
  const hint = "Remove this line, or give the URL of this mxdev.";
  for (const { requirement, text, place, disabled } of mentions.of(new Set(["mxdev"]))) {
    if (requirement.url && !disabled) warnIfReplacing(requirement, { text, place, hint }, session);
  }
  for (const text of mentions.unnamed) {
    if (text.includes("mxdev")) warnIfReplacing({ url: text, specifiers: [] }, { text, hint }, session);
  }
  for (const { key, url, installMode, places } of sources) {
    if (key !== "mxdev" || installMode === "skip") continue;
    const cause = {
      text: "the source [mxdev]",
      place: places.section,
      hint: "Set `install-mode = skip` in its section.",
    };
    warnIfReplacing({ url, specifiers: [] }, cause, session);
  }
}

/** mxdev cannot disable what a package's own metadata asks for. */
export function warnOfReplacingDependencies(demands: readonly Demand[], session: Session): void {
  const ofMxdev = demands.filter(({ requirement }) => requirement.key === "mxdev");
  for (const { requirement, place } of new Map(ofMxdev.map((demand) => [formatPlace(demand.place), demand])).values()) {
    const text = formatRequirement(requirement);
    warnIfReplacing(requirement, { text, place, hint: "Let this dependency be plain `mxdev`, or remove it." }, session);
  }
}

function warnIfReplacing(
  { url = "", specifiers }: Pick<Requirement, "url" | "specifiers">,
  { text, place, hint }: { text: string; place?: Place; hint: string },
  { directory, log }: Session,
): void {
  const isOldUrl = URL_OF_PYTHON_MXDEV.test(url);
  const wheel = (isOldUrl || specifiers.length > 0) && findReplaceableWheel(directory);
  if (!wheel || (!isOldUrl && satisfies(wheel.version, specifiers))) return;
  const environment = displayPath(directory, wheel.prefix);
  const message = `an install into ${environment} can follow ${excerpt(text)} and replace this mxdev with Python mxdev`;
  log.warn({ code: "pin-replaces-mxdev", message, place, hint });
}
