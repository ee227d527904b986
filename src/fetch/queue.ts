// Works through all checkouts: first in parallel with prompts off, then one at a time for those that need the user.
import { existsSync, rmdirSync } from "node:fs";
import { dirname } from "node:path";
import PQueue from "p-queue";
import type { Source } from "../config/source.js";
import { listFolder } from "../files/read-file.js";
import { removeAbandonedFiles } from "../process/abandoned-files.js";
import { MxdevError } from "../report/problem.js";
import { count, someOf } from "../report/text.js";
import type { Session } from "../session.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import { type Prompts, SourceContext } from "../vcs/context.js";
import type { Adapters } from "../vcs/registry.js";
import { distinctCheckouts } from "./find-checkout.js";
import type { SourceOutcome } from "./outcome.js";
import { PrefetchGate } from "./prefetch-gate.js";
import { announceAll, announceResult, announcingWork } from "./progress-events.js";
import { type Ask, availablePrompts, needsLogin, withLoginHint } from "./prompts.js";
import { attemptSync } from "./retry.js";
import { canSkipAsUnchanged } from "./skip-unchanged.js";
import type { Synced } from "./sync-checkout.js";

export interface FetchOptions {
  readonly threads: number;
  readonly smartThreading: boolean;
  readonly force: boolean;
  readonly dryRun: boolean;
  /** Asks the user a question. It is undefined when there is no terminal. */
  readonly ask: Ask | undefined;
}

export class FetchQueue {
  readonly #checkouts: readonly Source[];
  readonly #adapters: Adapters;
  readonly #options: FetchOptions;
  readonly #gate: PrefetchGate;
  readonly #session: Session;
  readonly #results = new Map<Source, Synced>();
  #consentsToAll = false;

  constructor(sources: readonly Source[], adapters: Adapters, session: Session, options: FetchOptions) {
    this.#checkouts = distinctCheckouts(sources);
    this.#adapters = adapters;
    this.#options = options;
    this.#gate = new PrefetchGate(session);
    this.#session = this.#gate.session;
  }

  /**
   * Finishes all checkouts, and then throws one error that lists every failure. Until `reading` has succeeded, it only
   * downloads.
   */
  async run(reading: Promise<unknown>): Promise<SourceOutcome[]> {
    const newFolders = this.#folders.filter((folder) => !existsSync(folder));
    const work = this.#syncAll();
    const settled = Promise.allSettled([work]);
    try {
      await reading;
    } catch (error) {
      this.#gate.cancel();
      await settled;
      for (const folder of newFolders) if (existsSync(folder) && listFolder(folder).length === 0) rmdirSync(folder);
      throw error;
    }
    this.#gate.open();
    await work;
    const results = this.#checkouts.flatMap((source) => {
      const result = this.#results.get(source);
      return result ? { name: source.name, ...result } : [];
    });
    const failed = results.filter(({ action }) => action === "failed");
    if (failed.length === 0) return results.map(({ name, action, detail }) => ({ name, action, detail }));
    const names = someOf(
      failed.map(({ name }) => name),
      10,
    );
    const message = `${failed.length} of ${count(this.#checkouts.length, "source")} failed (${names}), so no file is written`;
    throw new MxdevError([...failed.flatMap(({ problems = [] }) => problems), { code: "sources-failed", message }]);
  }

  get #folders(): string[] {
    return [...new Set(this.#checkouts.map(({ path }) => dirname(path)))];
  }

  /** Works from the outside in, because a checkout inside another one has to wait for it. */
  async #syncAll(): Promise<void> {
    const { log } = this.#session;
    if (!this.#options.dryRun) for (const folder of this.#folders) removeAbandonedFiles(folder, log);
    announceAll(
      log,
      this.#checkouts.map(({ name }) => name),
    );
    const byPath = new Map(this.#checkouts.map((source) => [source.path, source]));
    const enclosing = new Map(this.#checkouts.map((source) => [source, enclosingCheckout(source.path, byPath)]));
    let wave = this.#checkouts.filter((source) => !enclosing.get(source));
    while (wave.length > 0) {
      await this.#syncWave(wave);
      const done = new Set<Source | undefined>(wave.filter((source) => this.#results.get(source)?.action !== "failed"));
      wave = this.#checkouts.filter((source) => done.has(enclosing.get(source)));
    }
    for (const source of this.#checkouts.filter((candidate) => !this.#results.has(candidate))) {
      const message = `it lies inside ${enclosing.get(source)?.name}, which was not fetched`;
      this.#finish(source, { action: "skipped", detail: message, problems: [{ code: "enclosing-failed", message }] });
    }
    if (this.#options.dryRun) return;
    for (const name of new Set(this.#checkouts.map(({ vcs }) => vcs)))
      (await this.#adapters.get(name))?.removeExpired?.(this.#session);
  }

  async #syncWave(sources: readonly Source[]): Promise<void> {
    const waiting = await this.#syncInParallel(sources);
    const retried = new Set<Source>();
    for (const source of sources) {
      const result = waiting.get(source);
      if (!result) continue;
      waiting.delete(source);
      this.#finish(source, await this.#involveUser(source, result));
      if (!needsLogin(result)) continue;
      // A login to an SSH host serves its other sources too, so they need not go one at a time.
      const served: Source[] = [];
      for (const [other, first] of waiting)
        if (needsLogin(first) && !retried.has(other) && (await this.#isLoggedIn(other))) served.push(other);
      for (const other of served) {
        retried.add(other);
        waiting.delete(other);
      }
      for (const [other, second] of await this.#syncInParallel(served)) waiting.set(other, second);
    }
  }

  /** Finishes the sources that can do without the user. Returns the others, with their results so far. */
  async #syncInParallel(sources: readonly Source[]): Promise<Map<Source, Synced>> {
    const { threads, smartThreading, ask, dryRun } = this.#options;
    const threadPool = new PQueue({ concurrency: threads });
    const waiting = new Map<Source, Synced>();
    const settled = await Promise.allSettled(
      sources.map(async (source) => {
        const result = await this.#syncUnattended(source, threadPool);
        await this.#gate.opened;
        if ((smartThreading && needsLogin(result)) || (result.question && ask && !dryRun)) waiting.set(source, result);
        else this.#finish(source, result);
      }),
    );
    // An interrupt is rethrown only here, once every child process has ended and cleaned up.
    for (const result of settled) if (result.status === "rejected") throw result.reason;
    return waiting;
  }

  async #isLoggedIn(source: Source): Promise<boolean> {
    return (await (await this.#adapters.get(source.vcs))?.isLoggedIn?.(source, this.#context(source, "off"))) ?? false;
  }

  async #syncUnattended(source: Source, threadPool: PQueue): Promise<Synced> {
    if (await canSkipAsUnchanged(source, this.#adapters, this.#session)) return { action: "unchanged", detail: "" };
    const prompts = this.#options.smartThreading ? "off" : await this.#prompts(source);
    let adapter = await this.#adapters.get(source.vcs);
    if (adapter?.preload && prompts === "off") adapter = this.#gate.withGate(adapter);
    else await this.#gate.opened;
    return threadPool.add(() => this.#attempt(source, adapter, prompts, false));
  }

  async #involveUser(source: Source, first: Synced): Promise<Synced> {
    const { ask, dryRun, smartThreading } = this.#options;
    const { log, signal } = this.#session;
    const adapter = await this.#adapters.get(source.vcs);
    const prompts = needsLogin(first) || !smartThreading ? await this.#prompts(source) : "off";
    let result = first;
    if (needsLogin(first) && prompts !== "off") {
      log.emit({ level: "info", code: "login", source: source.name, message: `${source.url} needs a login` });
      result = await this.#attempt(source, adapter, prompts, false);
    }
    if (!result.question || !ask || dryRun) return result;
    const answer = this.#consentsToAll ? "all" : await ask(`${source.name} ${result.question}`, signal);
    this.#consentsToAll = answer === "all";
    // After a yes, the source is synced from the start, because the checkout may have changed while the question was
    // open.
    return answer === "no" ? result : this.#attempt(source, adapter, prompts, true);
  }

  async #attempt(source: Source, adapter: Adapter | undefined, prompts: Prompts, consent: boolean): Promise<Synced> {
    const { log, signal } = this.#session;
    signal.throwIfAborted();
    const work = (): Promise<Synced> =>
      attemptSync(source, adapter, this.#context(source, prompts), { force: this.#options.force, consent });
    // The live view stays off while a program may be asking on the terminal.
    return withLoginHint(await (prompts === "terminal" ? work() : announcingWork(log, source.name, work)), prompts);
  }

  #finish(source: Source, result: Synced): void {
    const { dryRun, ask } = this.#options;
    this.#results.set(source, result);
    announceResult(this.#session.log, source.name, result, { dryRun, canAsk: ask !== undefined });
  }

  async #prompts(source: Source): Promise<Prompts> {
    return availablePrompts(this.#options.ask, await this.#adapters.get(source.vcs), this.#context(source, "off"));
  }

  #context({ name }: Source, prompts: Prompts): SourceContext {
    return new SourceContext(this.#session, name, { prompts, readOnly: this.#options.dryRun });
  }
}

function enclosingCheckout(path: string, byPath: ReadonlyMap<string, Source>): Source | undefined {
  const parent = dirname(path);
  return parent === path ? undefined : (byPath.get(parent) ?? enclosingCheckout(parent, byPath));
}
