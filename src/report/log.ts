import { type Problem, withoutSecrets } from "./problem.js";

export interface LogEvent extends Problem {
  readonly level: "debug" | "info" | "warn" | "error";
  /** The source that the event is about. */
  readonly source?: string;
}

/** Every message goes through this class. It removes credentials, and remembers warnings for `--strict` and `check`. */
export class Log {
  readonly warnings: Problem[] = [];
  readonly #warned = new Set<string>();
  readonly #destination: (event: LogEvent) => void;

  constructor(destination: (event: LogEvent) => void) {
    this.#destination = destination;
  }

  debug(code: string, message: string): void {
    this.emit({ level: "debug", code, message });
  }

  info(code: string, message: string): void {
    this.emit({ level: "info", code, message });
  }

  /** Gives each warning once, even if the file that causes it is referred to twice. */
  warn(problem: Problem & Pick<LogEvent, "source">): void {
    const identity = JSON.stringify(problem);
    if (this.#warned.has(identity)) return;
    this.#warned.add(identity);
    this.warnings.push(withoutSecrets(problem));
    this.emit({ level: "warn", ...problem });
  }

  emit(event: LogEvent): void {
    this.#destination(withoutSecrets(event));
  }
}
