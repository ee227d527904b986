// All checkouts: in parallel with prompts off, then one at a time for those that need the user.
import { dirname } from "node:path";
import PQueue from "p-queue";
import type { Source } from "../config/source.js";
import type { Session } from "../io/session.js";
import { sweep } from "../io/temporary.js";
import { MxdevError, type Problem } from "../report/problem.js";
import { type Prompts, SourceContext } from "../vcs/context.js";
import type { Adapters } from "../vcs/registry.js";
import { attemptSync } from "./attempt.js";
import { distinctCheckouts } from "./find.js";
import type { SourceOutcome } from "./outcome.js";
import { type Ask, availablePrompts, needsLogin, withLoginHint } from "./prompts.js";
import { isSurelyCurrent } from "./shortcuts.js";
import type { Synced } from "./sync.js";

export interface FetchOptions {
  readonly threads: number;
  readonly smartThreading: boolean;
  readonly force: boolean;
  readonly dryRun: boolean;
  /** Undefined without a terminal. */
  readonly ask: Ask | undefined;
}

export class FetchQueue {
  readonly #checkouts: readonly Source[];
  readonly #adapters: Adapters;
  readonly #session: Session;
  readonly #options: FetchOptions;
  readonly #shortcuts = new Map<Source, Promise<boolean>>();
  readonly #results = new Map<Source, Synced>();
  #consentsToAll = false;

  constructor(sources: readonly Source[], adapters: Adapters, session: Session, options: FetchOptions) {
    this.#checkouts = distinctCheckouts(sources);
    this.#adapters = adapters;
    this.#session = session;
    this.#options = options;
  }

  /** Starts to ask the hosts whether anything moved. That changes nothing, so it may overlap the reading of files. */
  lookAhead(): void {
    for (const source of this.#checkouts) void this.#isCurrent(source);
  }

  /** Throws the failures together, after all others are done. */
  async run(): Promise<SourceOutcome[]> {
    const { log } = this.#session;
    const folders = new Set(this.#checkouts.map(({ path }) => dirname(path)));
    if (!this.#options.dryRun) for (const folder of folders) sweep(folder, log);
    log.emit({
      level: "debug",
      code: "fetch-started",
      message: "fetching",
      details: this.#checkouts.map(({ name }) => name),
    });
    // A checkout inside another waits for it.
    const byPath = new Map(this.#checkouts.map((source) => [source.path, source]));
    const enclosing = new Map(this.#checkouts.map((source) => [source, enclosingCheckout(source.path, byPath)]));
    let wave = this.#checkouts.filter((source) => !enclosing.get(source));
    while (wave.length > 0) {
      await this.#runWave(wave);
      const done = new Set<Source | undefined>(wave.filter((source) => this.#results.get(source)?.action !== "failed"));
      wave = this.#checkouts.filter((source) => done.has(enclosing.get(source)));
    }
    const results = this.#checkouts.flatMap((source) => {
      const result = this.#results.get(source);
      return result ? { name: source.name, ...result } : [];
    });
    const problems = results.flatMap(({ action, problems = [] }): readonly Problem[] =>
      action === "failed" ? problems : [],
    );
    if (problems.length > 0) throw new MxdevError(problems);
    return results.map(({ name, action, detail }) => ({ name, action, detail }));
  }

  async #runWave(sources: readonly Source[]): Promise<void> {
    const { threads, smartThreading, ask, dryRun } = this.#options;
    const queue = new PQueue({ concurrency: threads });
    const waiting = new Map<Source, Synced>();
    const settled = await Promise.allSettled(
      sources.map(async (source) => {
        if (await this.#isCurrent(source)) return this.#finish(source, { action: "unchanged", detail: "" });
        const prompts = smartThreading ? "off" : await this.#prompts(source);
        const result = await queue.add(() => this.#attempt(source, prompts, false));
        const needsUser = (smartThreading && needsLogin(result)) || (result.question && ask && !dryRun);
        if (needsUser) waiting.set(source, result);
        else this.#finish(source, withLoginHint(result, prompts));
      }),
    );
    // Only now have all children ended and cleaned up.
    for (const result of settled) if (result.status === "rejected") throw result.reason;
    for (const source of sources) {
      const result = waiting.get(source);
      if (result) this.#finish(source, await this.#involveUser(source, result));
    }
  }

  async #involveUser(source: Source, first: Synced): Promise<Synced> {
    const { ask, dryRun, smartThreading } = this.#options;
    const { log, signal } = this.#session;
    const prompts = needsLogin(first) || !smartThreading ? await this.#prompts(source) : "off";
    let result = first;
    if (needsLogin(first) && prompts !== "off") {
      log.emit({ level: "info", code: "login", source: source.name, message: `${source.url} needs a login` });
      result = await this.#attempt(source, prompts, false);
    }
    if (result.question && ask && !dryRun) {
      const answer = this.#consentsToAll ? "all" : await ask(`${source.name} ${result.question}`, signal);
      this.#consentsToAll = answer === "all";
      // From the start: the checkout may have changed while the question was open.
      if (answer !== "no") result = await this.#attempt(source, prompts, true);
    }
    return withLoginHint(result, prompts);
  }

  async #attempt(source: Source, prompts: Prompts, consent: boolean): Promise<Synced> {
    const { log, signal } = this.#session;
    signal.throwIfAborted();
    const adapter = await this.#adapters.get(source.vcs);
    const announce = (code: string): void =>
      log.emit({ level: "debug", code, source: source.name, message: code.slice("source-".length) });
    // A live view must keep off a terminal that a program may ask on.
    if (prompts !== "terminal") announce("source-started");
    try {
      return await attemptSync(source, adapter, this.#context(source, prompts), {
        force: this.#options.force,
        consent,
      });
    } finally {
      if (prompts !== "terminal") announce("source-ended");
    }
  }

  #finish(source: Source, result: Synced): void {
    const { log } = this.#session;
    const { action, detail, problems, question } = result;
    this.#results.set(source, result);
    const { ask, dryRun } = this.#options;
    const [skip] = action === "skipped" ? (problems ?? []) : [];
    const verb = !dryRun ? action : question && ask ? "would be skipped unless you agree" : `would be ${action}`;
    if (skip) log.warn({ ...skip, source: source.name, message: `${verb}: ${skip.message}` });
    // A dry run prints its plan at the end, and a skip has had its warning.
    const level = dryRun || skip ? "debug" : "info";
    log.emit({
      level,
      code: `source-${action}`,
      source: source.name,
      message: action === "failed" || !detail ? verb : `${verb}, ${detail}`,
    });
  }

  #isCurrent(source: Source): Promise<boolean> {
    const verdict = this.#shortcuts.get(source) ?? isSurelyCurrent(source, this.#adapters, this.#session);
    this.#shortcuts.set(source, verdict);
    return verdict;
  }

  #prompts(source: Source): Promise<Prompts> {
    return availablePrompts(this.#options.ask, source.vcs, this.#context(source, "off"));
  }

  #context({ name }: Source, prompts: Prompts): SourceContext {
    return new SourceContext(this.#session, name, { prompts, readOnly: this.#options.dryRun });
  }
}

function enclosingCheckout(path: string, byPath: ReadonlyMap<string, Source>): Source | undefined {
  const parent = dirname(path);
  return parent === path ? undefined : (byPath.get(parent) ?? enclosingCheckout(parent, byPath));
}
