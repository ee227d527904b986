import { resolve } from "node:path";
import PQueue from "p-queue";
import { nameMatcher } from "../../config/name-patterns.js";
import { findReasonsToKeep, type PruneContext, removeIfDisposable } from "../../fetch/prune.js";
import { findUnclaimed, type Unclaimed } from "../../fetch/unclaimed.js";
import { configure } from "../../phases/configure.js";
import { withSession } from "../../phases/with-session.js";
import { lockDirectory } from "../../process/run-lock.js";
import { MxdevError, type Problem } from "../../report/problem.js";
import { didYouMean } from "../../report/suggest.js";
import { count, printable, shellWord } from "../../report/text.js";
import type { Session } from "../../session.js";
import type { Invocation } from "../arguments.js";
import { askOnTerminal } from "../ask-question.js";
import { findNeededPaths } from "../find-needed-paths.js";
import { colorsFor, isTerminal, print } from "../terminal.js";
import { wrap } from "../wrap.js";

export function pruneCommand(invocation: Invocation): Promise<number> {
  return withSession(invocation.options, async (session) => {
    const unlock = invocation.flags["dry-run"] ? undefined : await lockDirectory(session);
    try {
      await prune(invocation, session);
      return 0;
    } finally {
      unlock?.();
    }
  });
}

async function prune({ operands, flags, options, startedIn }: Invocation, session: Session): Promise<void> {
  const { log } = session;
  const project = await configure(options, session);
  const { configuration, adapters, isOffline } = project;
  const unclaimed = await findUnclaimed(configuration, adapters, session.directory);
  const needed = unclaimed.length > 0 ? await findNeededPaths(project) : [];
  const context: PruneContext = { session, isOffline, sources: configuration.sources, unclaimed, needed, startedIn };
  const chosen = choose(operands, context);
  const queue = new PQueue({ concurrency: configuration.settings.threads });
  const reasons = await Promise.all(chosen.map((checkout) => queue.add(() => findReasonsToKeep(checkout, context))));
  for (const [index, checkout] of chosen.entries()) printVerdict(checkout, reasons[index] ?? []);

  const disposable = chosen.filter((_, index) => reasons[index]?.length === 0);
  const canAnswer = flags.force || isTerminal("stdin");
  const removed = flags["dry-run"] || !canAnswer ? 0 : await removeAgreed(disposable, flags.force ?? false, context);
  const outcome = flags["dry-run"]
    ? `would remove ${disposable.length}, and keep ${chosen.length - disposable.length}`
    : `${removed} removed, ${chosen.length - removed} kept`;
  log.info("summary", `${count(chosen.length, "unclaimed checkout")}${chosen.length > 0 ? `: ${outcome}` : ""}.`);
  if (!flags["dry-run"] && !canAnswer && disposable.length > 0) {
    const message = "nothing is removed, because there is no terminal to ask on";
    log.warn({ code: "not-confirmed", message, hint: "Pass --force to answer yes." });
  }
}

function choose(names: readonly string[], { unclaimed, sources, startedIn }: PruneContext): readonly Unclaimed[] {
  if (names.length === 0) return unclaimed;
  const named = (name: string): Unclaimed[] => {
    const matches = nameMatcher(name.replace(/\/$/, ""));
    return unclaimed.filter(
      (checkout) => matches(checkout.name) || matches(checkout.shownPath) || checkout.path === resolve(startedIn, name),
    );
  };
  const problems = names
    .filter((name) => named(name).length === 0)
    .map((name): Problem => {
      const isInUse = sources.some((source) => nameMatcher(name)(source.name));
      const hint = isInUse
        ? `It is in use. Switch it off first: mxdev unuse ${shellWord(name)}`
        : (didYouMean(
            name,
            unclaimed.map((checkout) => checkout.name),
          ) ?? "`mxdev status` lists them.");
      return { code: "unknown-source", message: `there is no unclaimed checkout "${name}"`, hint };
    });
  if (problems.length > 0) throw new MxdevError(problems);
  const chosen = new Set(names.flatMap(named));
  return unclaimed.filter((checkout) => chosen.has(checkout));
}

function printVerdict({ shownPath }: Unclaimed, reasons: readonly string[]): void {
  const { green, yellow } = colorsFor("stdout");
  const verdict = reasons.length > 0 ? `${yellow("keep")}  ` : green("remove");
  print(wrap(`${verdict} ${printable(shownPath)}`));
  for (const reason of reasons) print(wrap(printable(reason), "  "));
}

/** Returns how many were removed. */
async function removeAgreed(checkouts: readonly Unclaimed[], force: boolean, context: PruneContext): Promise<number> {
  const { log, signal } = context.session;
  let agreesToAll = force;
  let removed = 0;
  for (const checkout of checkouts) {
    const answer = agreesToAll ? "all" : await askOnTerminal(`Remove ${checkout.shownPath}?`, signal);
    agreesToAll = answer === "all";
    if (answer === "no") continue;
    const reasons = await removeIfDisposable(checkout, context);
    if (reasons.length > 0) printVerdict(checkout, reasons);
    else {
      log.emit({ level: "info", code: "checkout-removed", message: `Removed ${checkout.shownPath}` });
      removed++;
    }
  }
  return removed;
}
