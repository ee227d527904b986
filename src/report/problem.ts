import { redact } from "./redact.js";

/** Where a piece of text came from. */
export interface Place {
  /** A path relative to the working directory, a URL without credentials, or a flag such as `--set`. */
  readonly file: string;
  readonly line?: number;
}

/** Describes something that is wrong. Errors and warnings both have this shape. */
export interface Problem {
  /** A name for the kind of problem. Programs may rely on it, whereas `message` may change. */
  readonly code: string;
  readonly message: string;
  readonly place?: Place;
  /** Lines of evidence, such as a chain of references or what a program printed. */
  readonly details?: readonly string[];
  /** What the user can do about the problem. */
  readonly hint?: string;
}

/** An expected failure. Anything else that is thrown is a bug in mxdev. */
export class MxdevError extends Error {
  override readonly name = "MxdevError";
  /** The code of the first problem. */
  readonly code: string;
  readonly problems: readonly Problem[];

  constructor(problem: Problem | readonly Problem[], options?: { cause?: unknown }) {
    const problems = [problem].flat().map(withoutSecrets);
    super(problems.map(headline).join("\n"), options);
    this.code = problems[0]?.code ?? "unknown";
    this.problems = problems;
  }
}

export function formatPlace({ file, line }: Place): string {
  return line === undefined ? file : `${file}:${line}`;
}

export function headline({ place, message }: Pick<Problem, "place" | "message">): string {
  return place ? `${formatPlace(place)}: ${message}` : message;
}

export function withoutSecrets<T extends Problem>(problem: T): T {
  const { message, hint, details } = problem;
  return {
    ...problem,
    message: redact(message),
    ...(hint && { hint: redact(hint) }),
    ...(details && { details: details.map(redact) }),
  };
}

/** The problems of an `MxdevError`. Those without a place get `place`. Any other error is rethrown. */
export function problemsOf(error: unknown, place?: Place): Problem[] {
  if (!(error instanceof MxdevError)) throw error;
  return error.problems.map((problem) => ({ ...problem, place: problem.place ?? place }));
}

/** The `code` of a system error or an `MxdevError`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
