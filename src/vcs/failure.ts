// Turns what a VCS program printed into an error whose code says what may help: a login, another try, or neither.
import { MxdevError } from "../report/problem.js";
import type { RunResult } from "./contract.js";

const KINDS: readonly (readonly [code: string, pattern: RegExp])[] = [
  ["rate-limited", /(?:error:?|HTTP|status) 429|Too Many Requests/i],
  [
    "certificate",
    /certificate verif|SSL certificate problem|CERTIFICATE_VERIFY_FAILED|certificate subject name|E230001|SSL peer certificate/i,
  ],
  [
    "login-needed",
    /could not read (?:Username|Password)|terminal prompts disabled|Authentication (?:failed|required)|authorization (?:failed|required)|Permission denied \(|Permission denied, please|Host key verification failed|Too many authentication failures|No more credentials|Can't get (?:username or )?password|E170001|To better debug SSH|E215004|HTTP (?:Error |code |status )?401|error:? 401/i,
  ],
  [
    "network",
    /(?:error:?|HTTP|status) 5\d\d|Connection (?:reset|refused|timed out|closed)|Couldn't connect|Failed to connect|Could not resolve host|Operation timed out|Temporary failure in name|early EOF|unexpected disconnect|RPC failed|Empty reply|transfer closed|non-properly terminated|Error in the pull function|SSL_ERROR_SYSCALL|kex_exchange_identification|Broken pipe|(?:Recv|Send) failure|remote end hung up/i,
  ],
];
const HINTS: Readonly<Record<string, string>> = {
  certificate: "If you trust this server, add its authority to the system's certificates or to GIT_SSL_CAINFO.",
  network: "Check the network and the URL, then run again. With -o, mxdev works offline.",
  "rate-limited": "The host asks for fewer requests: wait a little, or lower --threads.",
};
const PROGRESS =
  /^(?:remote: )?(?:Cloning into|Enumerating|Counting|Compressing|Receiving|Resolving|Unpacking|Updating files|Total )/;
const MOST_LINES = 8;

export function commandFailure(command: string, { exitCode, stdout, stderr }: RunResult): MxdevError {
  const lines = (stderr.trim() || stdout).split(/[\r\n]+/).filter((line) => line.trim() !== "" && !PROGRESS.test(line));
  const code = KINDS.find(([, pattern]) => lines.some((line) => pattern.test(line)))?.[0] ?? "vcs-failed";
  return new MxdevError({
    code,
    message: `${command} failed with exit code ${exitCode}`,
    details: lines.slice(-MOST_LINES).map((line) => line.trimEnd().slice(0, 1000)),
    hint: HINTS[code],
  });
}

/** Whether a command failed, and printed a line that matches. */
export function failedWith(error: unknown, pattern: RegExp): boolean {
  return error instanceof MxdevError && (error.problems[0]?.details ?? []).some((line) => pattern.test(line));
}

export function missingRef(ref: string, url: string): MxdevError {
  return new MxdevError({ code: "missing-ref", message: `${url} has no branch, tag or revision "${ref}"` });
}
