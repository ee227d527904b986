import { relative, resolve } from "node:path";
import { isPattern } from "../../config/name-patterns.js";
import { withForwardSlashes } from "../../files/paths.js";
import { hasUnprintable } from "../../report/text.js";
import { chooseSwitchesOff, chooseSwitchesOn } from "../../use/choose-switches.js";
import { parseOperand } from "../../use/operands.js";
import { type SwitchOptions, switchSources } from "../../use/switch-sources.js";
import { isLocalPath } from "../../vcs/repository-url.js";
import { type Invocation, usageError } from "../arguments.js";
import { askOnTerminal } from "../ask-question.js";
import { logSummary } from "../summary.js";
import { isTerminal } from "../terminal.js";

export async function useCommand(invocation: Invocation): Promise<number> {
  const operands = invocation.operands.map(parseOperand);
  const url = readUrl(invocation);
  if (
    url !== undefined &&
    (operands.length > 1 || operands.some((operand) => !("name" in operand) || isPattern(operand.name)))
  )
    throw usageError("--url goes with one NAME", "For example: mxdev use plone.api --url URL");
  const options = switchOptions(invocation);
  const request = { operands, url, mayPrompt: options.ask !== undefined };
  logSummary(await switchSources(options, (project) => chooseSwitchesOn(request, project)), invocation);
  return 0;
}

export async function unuseCommand(invocation: Invocation): Promise<number> {
  const { operands } = invocation;
  const result = await switchSources(switchOptions(invocation), ({ configuration }) =>
    chooseSwitchesOff(operands, configuration),
  );
  logSummary(result, invocation);
  return 0;
}

function switchOptions({ options, flags: { shared = false, force, strict, offline } }: Invocation): SwitchOptions {
  return { ...options, shared, force, strict, ask: !offline && isTerminal("stdin") ? askOnTerminal : undefined };
}

/** A relative path was typed from the shell's folder, and the configuration counts from the project's. */
function readUrl({ flags, startedIn }: Invocation): string | undefined {
  const url = flags.url?.trim();
  if (url === undefined) return undefined;
  if (url === "" || hasUnprintable(url) || /\s#/.test(url)) throw usageError("--url needs a URL or a path");
  return isLocalPath(url) && /^[^/$]/.test(url)
    ? withForwardSlashes(relative(".", resolve(startedIn, url))) || "."
    : url;
}
