import { createLogUpdate } from "log-update";
import { printable } from "../report/text.js";
import type { Colors } from "./terminal.js";

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const FRAME_MS = 100;

export interface Progress {
  /** When each source in progress started. */
  readonly running: Map<string, number>;
  total: number;
  done: number;
}

/** Shows the sources in progress, and keeps redrawing them below the ordinary log lines. */
export class LiveView {
  readonly #update = createLogUpdate(process.stderr, { showCursor: true });
  readonly #progress: Progress;
  readonly #colors: Colors;

  constructor(progress: Progress, colors: Colors) {
    this.#progress = progress;
    this.#colors = colors;
    setInterval(() => this.draw(), FRAME_MS).unref();
  }

  /** With no source in progress this draws nothing, because a question may be waiting on the terminal. */
  draw(): void {
    const { running, total, done } = this.#progress;
    if (running.size === 0) return;
    const { cyan, dim } = this.#colors;
    const [width, height] = [process.stderr.columns || 80, process.stderr.rows || 24];
    const now = Date.now();
    const spinner = cyan(SPINNER.charAt(Math.floor(now / FRAME_MS) % SPINNER.length));
    const shown = [...running].slice(0, Math.max(1, Math.min(8, height - 3)));
    const lines = shown.map(([name, startedAt]) => {
      const seconds = now - startedAt < 2000 ? "" : ` ${Math.floor((now - startedAt) / 1000)} s`;
      return `${spinner} ${printable(name).slice(0, Math.max(1, width - seconds.length - 3))}${dim(seconds)}`;
    });
    this.#update([...lines, dim(`${done} of ${total} done, ${running.size} running`.slice(0, width - 1))].join("\n"));
  }

  clear(): void {
    this.#update.clear();
  }
}
