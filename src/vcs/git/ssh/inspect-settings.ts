// Asks ssh what it would do for a host. `ssh -G` prints its settings, and does not connect.
import { userInfo } from "node:os";
import { isFile, readText } from "../../../files/read-file.js";
import type { SourceContext } from "../../context.js";
import { SSH_FAILED, type SshCommand } from "./command.js";
import { masterOptions } from "./master.js";

export interface SshSettings {
  /** Who shares connections: mxdev, the user's own `ControlPath`, or nobody. */
  readonly sharing: "mxdev" | "user" | "none";
  /** Whether the user's `ControlPath` has a master, or gets a lasting one from the first command. */
  readonly hasUserMaster: boolean;
  /** Whether a key or a certificate is named by a relative path, so that each checkout may have another. */
  readonly dependsOnFolder: boolean;
  /** Whether a login could ask the user for something that ssh does not show, such as a touch of a key. */
  readonly mayNeedTouch: boolean;
}

const SAMPLE_FOLDER = "/mxdev-sample";

/** It throws for an ssh that does not know `-G`. */
export async function inspectSettings(ssh: SshCommand, context: SourceContext): Promise<SshSettings> {
  const [own, withOurs] = await Promise.all([
    ssh.run(context, ["-G", "-v"]),
    ssh.run(context, ["-G", ...masterOptions(SAMPLE_FOLDER)]),
  ]);
  const settings = Buffer.from(own.stdout, "latin1").toString();
  const values = (names: string): string[] =>
    [...settings.matchAll(new RegExp(`^(?:${names}) (?!none$)(.*)$`, "gm"))].map(([, value = ""]) => value);
  // ssh keeps the first value of each option, so ours have no effect if the user's command sets them too.
  const takesOurs = [
    /^controlmaster true$/m,
    /^controlpersist \d$/m,
    new RegExp(`^controlpath ${SAMPLE_FOLDER}/`, "m"),
  ].every((line) => line.test(withOurs.stdout));
  const byDefault = takesOurs && !isSharingTurnedOff(own.stderr) ? "mxdev" : "none";
  const usesAgent = Boolean(process.env.SSH_AUTH_SOCK) && !/^identityagent none$/m.test(settings);
  const hasControlPath = values("controlpath").length > 0;
  return {
    sharing: hasControlPath ? "user" : byDefault,
    hasUserMaster: hasControlPath && (await hasUserMaster(settings, ssh, context)),
    dependsOnFolder:
      values("identityfile|certificatefile").some((path) => !/^(?:[/~%]|\$\{)/.test(path)) ||
      /Reading configuration data (?!\/)/.test(own.stderr),
    mayNeedTouch:
      ssh.isWrapper ||
      usesAgent ||
      values("identityagent|pkcs11provider|proxyjump|proxycommand").length > 0 ||
      values("identityfile").some(mayBeSecurityKey),
  };
}

async function hasUserMaster(settings: string, ssh: SshCommand, context: SourceContext): Promise<boolean> {
  // With `ControlMaster yes` or `ask`, ssh never uses another master.
  if (/^controlmaster (?:true|ask)$/m.test(settings)) return false;
  if (/^controlmaster auto/m.test(settings) && /^controlpersist (?!no$)/m.test(settings)) return true;
  return (await ssh.run(context, ["-O", "check"], { accept: [SSH_FAILED] })).exitCode === 0;
}

/**
 * `ssh -G` prints the same for `ControlMaster no` as for no setting at all. But its log names the files that it read, and
 * the `Host` lines that matched. Every `Match` line counts as matching.
 */
function isSharingTurnedOff(log: string): boolean {
  return [...log.matchAll(/Reading configuration data (.*?)\r?$/gm)].some(([, file = ""]) => {
    let applies = true;
    return ((isFile(file) && readText(file)) || "").split("\n").some((line, index) => {
      if (/^\s*host[\s=]/i.test(line)) applies = log.includes(`${file} line ${index + 1}: Applying options`);
      else if (/^\s*match[\s=]/i.test(line)) applies = true;
      return applies && /^\s*control(?:master|path)[\s=]+"?(?:no|false|none)\b/i.test(line);
    });
  });
}

/** Only the public half is read. Without it, or with a token such as `%h` in the path, the kind of key is unknown. */
function mayBeSecurityKey(configured: string): boolean {
  if (!/^~?\/[^%$]*$/.test(configured)) return true;
  // ssh takes `~` from the user database, whatever HOME says.
  const path = configured.replace(/^~/, () => userInfo().homedir);
  return isFile(path) && !/^(?:ssh|ecdsa)-/.test((isFile(`${path}.pub`) && readText(`${path}.pub`)) || "");
}
