import { existsSync } from "node:fs";
import { join } from "node:path";
import PQueue from "p-queue";
import { nameMatcher } from "../../config/name-patterns.js";
import { selectSources } from "../../config/select-sources.js";
import type { Source } from "../../config/source.js";
import { STATES, statusOfSources } from "../../fetch/source-status.js";
import { findOwnContent, findUnclaimed, type Unclaimed } from "../../fetch/unclaimed.js";
import { LOCK_FILE } from "../../lock/format.js";
import { pinToLock, requireLockedSources } from "../../lock/reproduce.js";
import { configure, type Project } from "../../phases/configure.js";
import { withSession } from "../../phases/with-session.js";
import { formatJson } from "../../text/json.js";
import type { Invocation } from "../arguments.js";
import { formatStatus, type UnclaimedStatus } from "../format-status.js";
import { print } from "../terminal.js";

export function statusCommand({ operands, flags, options }: Invocation): Promise<number> {
  return withSession(options, async (session) => {
    const project = await configure({ ...options, offline: true }, session);
    const { configuration, adapters, lock } = project;
    const chosen = await choose(operands, project);
    if (lock) requireLockedSources(lock, chosen.sources, session.directory);
    const wanted = lock ? chosen.sources.map((source) => pinToLock(source, lock)) : chosen.sources;
    const statuses = await statusOfSources(wanted, adapters, configuration.settings.threads, session);
    const sources = statuses.toSorted((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state));
    const unclaimedDetails = await inspectUnclaimed(chosen.unclaimed, project);
    const unclaimed = unclaimedDetails.map(({ path }) => path);
    print(flags.json ? formatJson({ sources, unclaimed, unclaimedDetails }) : formatStatus(sources, unclaimedDetails));
    const mayBeLocked =
      !lock && !flags.json && sources.some(({ state, actual }) => state === "other-ref" && !actual?.branch);
    if (mayBeLocked && existsSync(join(session.directory, LOCK_FILE)))
      session.log.info("next-step", `To compare with ${LOCK_FILE}, add --locked.`);
    const differs = sources.some(({ state }) => state !== "ok" && state !== "behind");
    return sources.some(({ state }) => state === "error") || (flags["exit-code"] && differs) ? 1 : 0;
  });
}

async function choose(
  names: readonly string[],
  { configuration, adapters, session }: Project,
): Promise<{ sources: readonly Source[]; unclaimed: readonly Unclaimed[] }> {
  // A checkout around a source in use is part of that source's place, and so not listed.
  const all = (await findUnclaimed(configuration, adapters, session.directory)).filter(
    ({ innerSources }) => innerSources.length === 0,
  );
  if (names.length === 0) return { sources: configuration.sources, unclaimed: all };
  const matchesAny = (typed: string, among: readonly { name: string }[]): boolean =>
    among.some(({ name }) => nameMatcher(typed)(name));
  const forSources = names.filter((typed) => matchesAny(typed, configuration.sources) || !matchesAny(typed, all));
  return {
    sources: forSources.length > 0 ? selectSources(configuration, forSources) : [],
    unclaimed: all.filter((checkout) => names.some((typed) => matchesAny(typed, [checkout]))),
  };
}

function inspectUnclaimed(
  checkouts: readonly Unclaimed[],
  { configuration, session }: Project,
): Promise<UnclaimedStatus[]> {
  const queue = new PQueue({ concurrency: configuration.settings.threads });
  return Promise.all(
    checkouts.map(async (checkout) => {
      const { name, shownPath, vcs } = checkout;
      const localWork = await queue.add(() => findOwnContent(checkout, { scrutiny: "quick" }, session));
      return { name, path: shownPath, vcs, localWork };
    }),
  );
}
