import { createInterface } from "node:readline";
import type { Answer } from "../fetch/prompts.js";
import { printable } from "../report/text.js";
import { fitLine } from "./fit-line.js";

const ANSWERS: readonly Answer[] = ["yes", "no", "all"];

/** Enter and the end of input mean no. The terminal stays in line mode, so that Ctrl-C still sends a signal. */
export async function askOnTerminal(question: string, signal: AbortSignal): Promise<Answer> {
  const prompt = `${fitLine(`${printable(question)} [yes/No/all]`)} `;
  const lines = createInterface({ input: process.stdin, terminal: false, signal });
  try {
    process.stderr.write(prompt);
    if (process.stdin.readableEnded) return "no";
    for await (const line of lines) {
      const typed = line.trim().toLowerCase() || "no";
      const answer = ANSWERS.find((word) => word.startsWith(typed));
      if (answer) return answer;
      process.stderr.write("Please answer yes, no or all: ");
    }
    signal.throwIfAborted();
    return "no";
  } finally {
    lines.close();
  }
}
