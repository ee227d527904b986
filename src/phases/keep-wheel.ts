// Plone pins `mxdev==4.1.0`. As soon as anything requires mxdev, as mxmake does, pip and uv follow such a pin and
// install Python mxdev over this one without a warning. So a pin that excludes the installed wheel is disabled.
import { satisfies } from "@renovatebot/pep440";
import { displayPath } from "../io/paths.js";
import type { Session } from "../io/session.js";
import { withMarker, withoutExtras } from "../pep508/requirement.js";
import { findReplaceableWheel } from "../python/installed-wheel.js";
import { formatPlace } from "../report/problem.js";
import type { Combined, Mention } from "../requirements/combine.js";
import { logicalLines } from "../requirements/logical-lines.js";
import type { Verdict } from "../requirements/rules.js";
import type { FileKind } from "../requirements/statement.js";

/** `pins` are the active lines that limit the version of mxdev. */
export function keepWheel(combined: Combined, pins: readonly Mention[], { directory, log }: Session): Combined {
  const wheel = findReplaceableWheel(directory);
  if (!wheel) return combined;
  const excluding = pins.filter(({ requirement }) => !satisfies(wheel.version, requirement.specifiers.join(",")));
  const environment = displayPath(directory, wheel.prefix);

  if (!wheel.sharesProjectEnvironment) {
    for (const pin of excluding) {
      log.warn({
        code: "pin-replaces-mxdev",
        message: `an install into ${environment} can follow ${shortForm(pin)} and replace this mxdev with Python mxdev`,
        place: pin.place,
        hint: "Add `ignores = mxdev` to [settings].",
      });
    }
    return combined;
  }

  for (const pin of excluding) {
    const reason = `it would replace mxdev ${wheel.version} in ${environment} with Python mxdev`;
    log.info("mxdev-pin-disabled", `Disabled ${shortForm(pin)} of ${formatPlace(pin.place)}: ${reason}`);
  }
  const withVerdict = (pin: Mention): Mention => ({
    ...pin,
    verdict: { reason: reasonFor(pin.kind), place: { file: environment } },
  });
  return {
    requirements: disableLines(combined, "requirements", excluding),
    constraints: disableLines(combined, "constraints", excluding),
    mentions: combined.mentions.map((mention) => (excluding.includes(mention) ? withVerdict(mention) : mention)),
  };
}

/** As under `version-overrides`, a requirement is followed by its bare name, so that mxdev stays required. */
function disableLines(combined: Combined, kind: FileKind, pins: readonly Mention[]): readonly string[] {
  const pinsHere = pins.filter((pin) => pin.kind === kind);
  if (pinsHere.length === 0) return combined[kind];
  return [...logicalLines(`${combined[kind].join("\n")}\n`)].flatMap(({ code, physical }) => {
    // The extras of a constraint have been removed from its line by now.
    const pin = pinsHere.find(({ text }) => code === text || code === withoutExtras(text));
    if (!pin) return physical;
    const comment = `# ${code.replace(/\s+/g, " ")} -> mxdev disabled (${reasonFor(kind)})`;
    return kind === "requirements" ? [comment, withMarker(pin.requirement.name, pin.requirement)] : [comment];
  });
}

function reasonFor(kind: FileKind): Verdict["reason"] {
  return kind === "constraints" ? "override" : "version override";
}

function shortForm({ requirement }: Mention): string {
  return requirement.name + requirement.specifiers.join(",");
}
