// Finds hashes that pip is going to refuse. One `--hash` makes pip demand a hash for everything that it installs.
import type { Configuration } from "../config/configuration.js";
import type { Problem } from "../report/problem.js";
import type { Mentions } from "./mentions.js";

export function refusedHashes(
  mentions: Mentions,
  { sources, settings }: Configuration,
  hasMainPackage: boolean,
): Problem[] {
  const { hashOptions } = mentions;
  if (hashOptions.has("no-require-hashes")) return [];
  const place =
    firstHashed(mentions) ??
    settings.overrides.find(({ hashes }) => hashes !== "")?.place ??
    hashOptions.get("require-hashes");
  if (!place) return [];
  const source = sources.find(({ installMode }) => installMode !== "skip");
  if (source || hasMainPackage) {
    const folder = source ? `the ${source.installMode} source ${source.name}` : "the main package";
    const message = `pip will refuse hashes beside ${folder}, which cannot have one`;
    const remedy = source ? "while you work on sources" : "or install the main package in a step of its own";
    return [{ code: "hashes-beside-source", message, place, hint: `Use requirements without hashes ${remedy}.` }];
  }
  const unhashed = settings.overrides.filter(({ hashes, requirement }) => hashes === "" && !requirement.url);
  const installed = new Set(
    [...mentions.of(new Set(unhashed.map(({ requirement }) => requirement.key)))].flatMap(
      ({ requirement, hasHashes, kind }) => (hasHashes || kind === "requirements" ? requirement.key : []),
    ),
  );
  return unhashed
    .filter(({ requirement }) => installed.has(requirement.key))
    .map(({ text, place }) => ({
      code: "override-without-hash",
      message: `pip will refuse the override ${text}, because other lines have hashes and it has none`,
      place,
      hint: "Write its hashes after it, as in name==1.0 --hash=sha256:…",
    }));
}

function firstHashed(mentions: Mentions): Problem["place"] {
  for (const { hasHashes, disabled, place } of mentions.matching((text) => text.includes("--"))) {
    if (hasHashes && !disabled) return place;
  }
  return undefined;
}
