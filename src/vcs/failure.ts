// Turns what a VCS program printed into an error. Its code says what may help (a login, another try, or neither), and
// its hint names the cause. Output that matches nothing here is still reported in full.
import { MxdevError } from "../report/problem.js";
import type { CommandResult } from "./contract.js";

interface Cause {
  readonly pattern: RegExp;
  /** The default is `vcs-failed`. */
  readonly code?: string;
  readonly hint?: string;
}

const FORBIDDEN = /(?:error:?|HTTP|status) 403/i;
const NOT_FOUND = /(?:error:?|HTTP|status) 404|repository .*not found/i;

/** The first match decides. Local causes come first: git reports a filter that died as "the remote end hung up". */
const CAUSES: readonly Cause[] = [
  {
    pattern:
      /git-lfs(?: [a-z-]+)?: (?:command )?not found|cannot (?:run|spawn) git-lfs|'lfs' is not a git command|'git-lfs' was not found/,
    hint: "This repository needs Git LFS. Install git-lfs, and make sure that it is on PATH.",
  },
  {
    pattern: /\bssh: (?:command )?not found|cannot (?:run|spawn) ssh\b/,
    hint: "Install OpenSSH, and make sure that ssh is on PATH.",
  },
  {
    pattern: /Bad owner or permissions on |bad configuration options/,
    hint: "ssh refuses your SSH configuration. Mend the file that it names.",
  },
  {
    pattern: /error setting certificate (?:file|path|verify)|Problem with the SSL CA cert/,
    hint: "git cannot read its certificate authorities. Check GIT_SSL_CAINFO and git's http.sslCAInfo.",
  },
  { pattern: /(?:Could not|Couldn't) resolve proxy/, hint: "Check the proxy in https_proxy or git's http.proxy." },
  {
    pattern: /dubious ownership|unsafe repository/,
    hint: "The repository belongs to another user. Run mxdev as that user, or add it to git's safe.directory.",
  },
  { pattern: /No space left on device|quota exceeded/i, hint: "Free some disk space and run again." },
  {
    pattern:
      /(?:Unable to create '.*\.lock'|could not lock)(?!.*(?:Permission denied|Read-only))|cannot lock references|E155004/,
    hint: "If another git or VCS program is at work in this checkout, let it finish. If none is, remove the lock file.",
  },
  { pattern: /would be overwritten|not uptodate/, hint: "Commit, stash or move away what is in the way." },
  {
    pattern: /error:? 429|HTTP 429|status 429|Too Many Requests/i,
    code: "rate-limited",
    hint: "The host asks for fewer requests: wait a little, or lower --threads.",
  },
  {
    pattern:
      /certificate verif|SSL certificate problem|CERTIFICATE_VERIFY_FAILED|certificate subject name|E230001|SSL peer certificate/i,
    code: "certificate",
    hint: "If you trust this server, add its authority to the system's certificates or to GIT_SSL_CAINFO.",
  },
  {
    pattern:
      /could not read (?:Username|Password)|terminal prompts disabled|Authentication (?:failed|required)|authorization (?:failed|required)|Permission denied \(|Permission denied, please|Host key verification failed|Too many authentication failures|No more credentials|Can't get (?:username or )?password|E170001|To better debug SSH|E215004|HTTP (?:Error |code |status )?401|error:? 401/i,
    code: "login-needed",
  },
  {
    pattern: /(?<!connect to .*): (?:Permission denied|Read-only file system)(?![,\w]| \()|insufficient permission/,
    hint: "Check the owner and the permissions of the checkout's files.",
  },
  {
    pattern: /(?:smudge|clean|external) filter .*failed|initialization for subprocess/,
    hint: "A filter that git runs for this repository failed, such as Git LFS. The lines above name it.",
  },
  {
    pattern:
      /(?:error:?|HTTP|status) 5\d\d|Connection (?:reset|refused|timed out|closed)|Couldn't connect|Failed to connect|Could not resolve host|Operation timed out|Temporary failure in name|early EOF|unexpected disconnect|RPC failed|Empty reply|transfer closed|non-properly terminated|Error in the pull function|SSL_ERROR_SYSCALL|kex_exchange_identification|Broken pipe|(?:Recv|Send) failure|remote end hung up/i,
    code: "network",
    hint: "Check the network and the URL, then run again. With -o, mxdev works offline.",
  },
  {
    pattern: new RegExp(
      `${FORBIDDEN.source}|${NOT_FOUND.source}|repository .*does not exist|does not appear to be|Could not read from remote|unable to access|Not a (?:branch|repository)|E170013|E180001`,
      "i",
    ),
    hint: "Check that the source's url is right, and that you can reach it.",
  },
];
const PROGRESS =
  /^(?:remote: )?(?:Cloning into|Enumerating|Counting|Compressing|Receiving|Resolving|Unpacking|Updating files|Total )/;
/** git goes on after this warning about a file of settings, so it explains no failure. */
const HARMLESS = /^warning: unable to access '/;
const MOST_LINES = 8;

/** A VCS program ended with an exit code that the caller did not accept. */
export class CommandFailure extends MxdevError {
  /** Whether a signal ended the program, which then had no chance to clean up. */
  readonly wasKilled: boolean;

  constructor(
    command: string,
    { exitCode, stdout, stderr, wasKilled = false }: CommandResult & { wasKilled?: boolean },
  ) {
    const lines = (stderr.trim() || stdout).split(/[\r\n]+/).filter((line) => line.trim() && !PROGRESS.test(line));
    const cause = CAUSES.find(({ pattern }) => lines.some((line) => pattern.test(line) && !HARMLESS.test(line)));
    super({
      code: cause?.code ?? "vcs-failed",
      message: wasKilled ? `${command} was killed` : `${command} failed with exit code ${exitCode}`,
      details: lines.slice(-MOST_LINES).map((line) => line.trimEnd().slice(0, 1000)),
      hint: cause?.hint,
    });
    this.wasKilled = wasKilled;
  }
}

/** Whether a command failed, and printed a line that matches. */
export function failedWith(error: unknown, pattern: RegExp): boolean {
  return error instanceof MxdevError && (error.problems[0]?.details ?? []).some((line) => pattern.test(line));
}

/** Whether the host answered with 403. */
export function isForbidden(error: unknown): boolean {
  return failedWith(error, FORBIDDEN);
}

/** Whether the host says that it has no such repository. */
export function isNotFound(error: unknown): boolean {
  return failedWith(error, NOT_FOUND);
}

/** Whether ssh did not trust the host's key: it is unknown and was not accepted, or it has changed. */
export function isUntrustedHost(error: unknown): boolean {
  return failedWith(error, /Host key verification failed/);
}

export function missingRef(ref: string, url: string): MxdevError {
  return new MxdevError({ code: "missing-ref", message: `${url} has no branch, tag or revision "${ref}"` });
}
