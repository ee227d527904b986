import { devNull, homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { perSession } from "../../session.js";
import type { SourceContext } from "../context.js";

export type ConfigEntry = readonly [key: string, value: string];

const configs = perSession<Promise<ConfigEntry[]>>();

/**
 * git's configuration outside any repository: the system's, the user's and the environment's. It is read once in a run.
 * The paths of `includeIf` are made absolute.
 */
export function userConfig(context: SourceContext): Promise<ConfigEntry[]> {
  return configs(context.session, "", () => readUserConfig(context));
}

async function readUserConfig(context: SourceContext): Promise<ConfigEntry[]> {
  const { stdout } = await context.run("git", ["config", "--list", "--show-origin", "-z"], {
    env: { GIT_DIR: devNull },
  });
  return [...stdout.matchAll(/(?:file:)?([^\0]*)\0([^\0]*)\0/g)].flatMap(([, file = "", entry = ""]) =>
    parseEntries(entry).map(([key, value]): ConfigEntry => {
      const isPath = key.startsWith("includeif.") && !value.startsWith("%(");
      return [key, isPath ? configuredPath(value, resolve(context.session.directory, dirname(file))) : value];
    }),
  );
}

/** Parses the output of `git config -z`. */
export function parseEntries(output: string): ConfigEntry[] {
  return output.split("\0").flatMap((entry) => {
    const [key, value = ""] = entry.split(/\n(.*)/s);
    return key ? [[key, value] as const] : [];
  });
}

/** The value that counts for a key that takes only one. */
export function lastValue(config: readonly ConfigEntry[], wanted: string): string | undefined {
  return config.findLast(([key]) => key === wanted)?.[1];
}

export function isFalse(value: string | undefined): boolean {
  return /^(?:false|no|off|0)$/i.test(value ?? "");
}

/** A path as git's configuration writes it, which may start with `~/`. */
export function configuredPath(path: string, base: string): string {
  return path.startsWith("~/") ? join(homedir(), path.slice(2)) : resolve(base, path);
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

/** Whether `protocol.allow` and its relatives let git use a transport, such as `https`, `ssh` or `file`. */
export function allowsProtocol(name: string, config: readonly ConfigEntry[], env: NodeJS.ProcessEnv): boolean {
  if (env.GIT_ALLOW_PROTOCOL !== undefined) return env.GIT_ALLOW_PROTOCOL.split(":").includes(name);
  const byDefault = name === "file" ? "user" : "always";
  const policy = lastValue(config, `protocol.${name}.allow`) ?? lastValue(config, "protocol.allow") ?? byDefault;
  return policy === "always" || (policy === "user" && !isFalse(env.GIT_PROTOCOL_FROM_USER));
}
