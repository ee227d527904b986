// Shows what Python hooks print. It arrives on stderr, apart from the replies, so it can be later than they are.
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";

/** serve.py prints this after each reply, to mark the end of what the hook printed. */
const END_OF_OUTPUT = "\0end of output";
const KEPT_LINES = 6;

export class PrintedOutput {
  /** These often say why a Python died. */
  readonly lastLines: string[] = [];
  readonly #show: (line: string) => void;
  #onEndMark = (): void => {};

  constructor(stderr: Readable, show: (line: string) => void) {
    this.#show = show;
    createInterface(stderr).on("line", (line) => this.#receive(line));
  }

  /** Resolves once all that the next request prints has been shown. Call it before sending that request. */
  nextEndMark(): Promise<void> {
    return new Promise((resolve) => {
      this.#onEndMark = resolve;
    });
  }

  #receive(line: string): void {
    // The mark shares its line with any text that a hook printed without a line end.
    if (line.endsWith(END_OF_OUTPUT)) this.#onEndMark();
    if (line === END_OF_OUTPUT) return;
    const text = line.replace(END_OF_OUTPUT, "");
    this.lastLines.push(text);
    if (this.lastLines.length > KEPT_LINES) this.lastLines.shift();
    this.#show(text);
  }
}
