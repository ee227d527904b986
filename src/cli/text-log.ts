import type { LogEvent } from "../report/log.js";
import { headline } from "../report/problem.js";
import { printable } from "../report/text.js";
import { fitLine } from "./fit-line.js";
import type { LiveView, Progress } from "./live-view.js";
import { type Colors, colorsFor, isStyledTerminal, print } from "./terminal.js";

const WIDEST_NAME_COLUMN = 32;
const USUAL_RESULT_WIDTH = 41;

/** The summary counts these sources. */
const NO_NEWS = ["source-unchanged", "source-left"];
/** This warning is of use only while there is still time to press Ctrl-C. */
const URGENT_WARNING = "subfolder";

interface TextLogOptions {
  isShown(event: LogEvent): boolean;
  readonly isVerbose?: boolean;
  readonly isDryRun?: boolean;
}

/**
 * Writes log events as lines to stderr, with the warnings last. On a terminal it adds colours and a live view of the
 * sources in progress.
 */
export class TextLog {
  readonly #options: TextLogOptions;
  readonly #warnings: LogEvent[] = [];
  readonly #isStyledTerminal = isStyledTerminal("stderr");
  readonly #colors: Colors = colorsFor("stderr");
  readonly #progress: Progress = { running: new Map(), total: 0, done: 0 };
  #nameWidth = 0;
  #live: LiveView | undefined;
  #isLiveRequested = false;

  constructor(options: TextLogOptions) {
    this.#options = options;
  }

  write(event: LogEvent): void {
    if (this.#trackProgress(event) || !this.#options.isShown(event) || this.#isSaidElsewhere(event)) return;
    if (event.level === "error") this.printWarnings();
    if (event.level === "warn" && event.code !== URGENT_WARNING) this.#warnings.push(event);
    else this.#print(event);
  }

  /** Prints the warnings that have been held back. */
  printWarnings(): void {
    for (const warning of this.#warnings.splice(0)) this.#print(warning);
  }

  /** A dry run prints its plan to stdout. */
  #isSaidElsewhere({ level, code }: LogEvent): boolean {
    const { isVerbose, isDryRun } = this.#options;
    return !isVerbose && level === "info" && (isDryRun ? code.startsWith("source-") : NO_NEWS.includes(code));
  }

  #print(event: LogEvent): void {
    this.#live?.clear();
    print(this.#format(event), "stderr");
    this.#live?.draw();
  }

  /** Returns whether the event is only for the live view. */
  #trackProgress(event: LogEvent): boolean {
    const { code, source = "", details = [] } = event;
    const progress = this.#progress;
    if (code === "fetch-started") {
      progress.total = details.length;
      this.#nameWidth = Math.min(
        WIDEST_NAME_COLUMN,
        this.#isStyledTerminal ? (process.stderr.columns || 80) - USUAL_RESULT_WIDTH : 0,
        Math.max(0, ...details.map((name) => name.length)),
      );
    } else if (code === "source-started") {
      progress.running.set(source, Date.now());
      if (this.#isStyledTerminal && this.#options.isShown({ ...event, level: "info" })) void this.#startLiveView();
    } else if (code === "source-ended") {
      progress.running.delete(source);
      if (progress.running.size === 0) this.#live?.clear();
    } else {
      if (code.startsWith("source-")) progress.done++;
      return false;
    }
    return true;
  }

  async #startLiveView(): Promise<void> {
    if (this.#isLiveRequested) return;
    this.#isLiveRequested = true;
    this.#live = new (await import("./live-view.js")).LiveView(this.#progress, this.#colors);
  }

  #format(event: LogEvent): string {
    const { details = [], hint } = event;
    const lines = [
      this.#formatHeadline(event),
      ...details.map((line) => `  ${this.#colors.dim(printable(line))}`),
      ...(hint ? [fitHint(`  ${printable(hint)}`)] : []),
    ];
    return `${lines.join("\n")}\n`;
  }

  #formatHeadline(event: LogEvent): string {
    const { level, code, source } = event;
    const { red, yellow, green, dim, bold } = this.#colors;
    const text = printable(headline(event));
    const name = source === undefined ? "" : printable(source);
    const plain = name ? `${name}: ${text}` : text;
    if (level === "error") return fitLine(`error: ${plain}`).replace("error:", bold(red("error:")));
    if (level === "warn") return fitLine(`warning: ${plain}`).replace("warning:", bold(yellow("warning:")));
    if (level === "debug") return dim(plain);
    if (code === "next-step") return plain;
    if (!this.#isStyledTerminal || !code.startsWith("source-")) return fitLine(plain);
    const line = fitLine(`  ${name.padEnd(this.#nameWidth)}  ${text}`).slice(1);
    if (NO_NEWS.includes(code)) return dim(`·${line}`);
    return (code === "source-failed" ? red("✗") : green("✓")) + line;
  }
}

/** What follows a colon in a hint is there to be copied. So it is never broken, but gets its own line if need be. */
function fitHint(line: string): string {
  const fitted = fitLine(line);
  const [, advice, toCopy] = /^(.*?:) (.*)$/s.exec(line) ?? [];
  return advice === undefined || fitted === line ? fitted : `${fitLine(advice)}\n    ${toCopy}`;
}
