import { devNull } from "node:os";
import type { Session } from "../../session.js";
import type { SourceContext } from "../context.js";

export type ConfigEntry = readonly [key: string, value: string];

const configs = new WeakMap<Session, Promise<ConfigEntry[]>>();

/**
 * git's configuration outside any repository: the system's, the user's and the environment's. It is read once in a run.
 */
export function userConfig(context: SourceContext): Promise<ConfigEntry[]> {
  const config =
    configs.get(context.session) ??
    context
      .run("git", ["config", "--list", "-z"], { env: { GIT_DIR: devNull } })
      .then(({ stdout }) => parseEntries(stdout));
  configs.set(context.session, config);
  return config;
}

/** Parses the output of `git config -z`. */
export function parseEntries(output: string): ConfigEntry[] {
  return output.split("\0").flatMap((entry) => {
    const [key, value = ""] = entry.split(/\n(.*)/s);
    return key ? [[key, value] as const] : [];
  });
}

/** The URL that git will really contact: the longest matching `insteadOf` applies. */
export function rewriteUrl(url: string, config: readonly ConfigEntry[]): string {
  let best = { prefix: "", replacement: "" };
  for (const [key, prefix] of config) {
    const replacement = /^url\.(.*)\.insteadof$/s.exec(key)?.[1];
    if (replacement !== undefined && url.startsWith(prefix) && prefix.length > best.prefix.length)
      best = { prefix, replacement };
  }
  return best.replacement + url.slice(best.prefix.length);
}
