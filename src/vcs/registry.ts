import type { Adapter } from "./built-in-adapter.js";
import type { VcsAdapter } from "./contract.js";

/** Each adapter is loaded only when a source needs it. `vcs = fs` has none, since a plain folder has no history. */
const BUILT_IN: Readonly<Record<string, () => Promise<Adapter>>> = {
  git: async () => (await import("./git/adapter.js")).git,
  hg: async () => (await import("./hg/adapter.js")).hg,
  svn: async () => (await import("./svn/adapter.js")).svn,
  gitsvn: async () => (await import("./gitsvn/adapter.js")).gitsvn,
  bzr: async () => (await import("./bzr/adapter.js")).bzr,
  darcs: async () => (await import("./darcs/adapter.js")).darcs,
};

export class Adapters {
  readonly #added: ReadonlyMap<string, VcsAdapter>;

  constructor(added: ReadonlyMap<string, VcsAdapter>) {
    this.#added = added;
  }

  get names(): string[] {
    return [...new Set([...Object.keys(BUILT_IN), "fs", ...this.#added.keys()])];
  }

  /** Returns undefined for `vcs = fs`. */
  async get(name: string): Promise<Adapter | undefined> {
    return this.#added.get(name) ?? BUILT_IN[name]?.();
  }
}
