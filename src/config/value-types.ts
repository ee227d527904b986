// The types that an option can have. Each gets the value's non-empty lines, and converts them or reports why it cannot.
import { parseExtras } from "../pep508/requirement.js";
import type { Problem } from "../report/problem.js";
import { didYouMean } from "../report/suggest.js";
import { excerpt } from "../report/text.js";
import { type Line, textOf } from "./ini.js";

interface Complaints {
  reject(what: string, hint: string): undefined;
  warn(problem: Pick<Problem, "code" | "message" | "hint">): void;
}

export type ValueType<T> = (lines: readonly Line[], complaints: Complaints) => T | undefined;

export type InstallMode = "editable" | "fixed" | "skip";

/** This is longer than any path, and longer than servers allow a URL to be. */
const LONGEST_TEXT = 8192;
const TRUE = /^(?:true|yes|on|1)$/i;
const FALSE = /^(?:false|no|off|0|)$/i;

export const list: ValueType<readonly Line[]> = (lines) => lines;

/** A value of one line, which may be empty. */
export const text: ValueType<string> = (lines, complaints) => {
  const [first, second] = lines;
  if (second) return complaints.reject("has more than one line", "An indented line continues the value above it.");
  if (first && first.text.length > LONGEST_TEXT) {
    return complaints.reject("is longer than 8,192 characters", "Look for a ${…} that names the wrong key.");
  }
  if (first && /\s;/.test(first.text)) {
    const message = `"${first.text}" is taken whole, since ";" starts a comment only at the start of a line`;
    complaints.warn({ code: "semicolon-remark", message, hint: "Start a comment with #." });
  }
  return first?.text ?? "";
};

/** Makes the type of an option that has one line. If that line is empty, the option counts as unset. */
function oneLine<T>(convert: (value: string, complaints: Complaints) => T | undefined): ValueType<T> {
  return (lines, complaints) => {
    const value = text(lines, complaints);
    return value ? convert(value, complaints) : undefined;
  };
}

export const nonEmptyText: ValueType<string> = oneLine((value) => value);

/** Text that goes to a VCS program, which would take a leading dash for an option. */
export const argument: ValueType<string> = oneLine((value, { reject }) =>
  value.startsWith("-") ? reject(`is "${value}", which starts with a dash`, "Remove the dash.") : value,
);

export const argumentList: ValueType<readonly string[]> = (lines, complaints) =>
  lines.flatMap((line) => argument([line], complaints) ?? []);

export const boolean: ValueType<boolean> = (lines, complaints) => {
  const value = text(lines, complaints);
  if (value === undefined) return undefined;
  if (TRUE.test(value)) return true;
  if (FALSE.test(value)) return false;
  return complaints.reject(`is "${value}"`, "Use true or false (or yes/no, on/off, 1/0).");
};

export const wholeNumber: ValueType<number> = oneLine((value, { reject }) =>
  /^\d{1,9}$/.test(value) ? Number(value) : reject(`is "${value}"`, "Use a whole number."),
);

export const extras: ValueType<readonly string[]> = (lines, { reject }) => {
  const value = lines.map((line) => line.text.replace(/,$/, "")).join(",");
  return (
    parseExtras(value) ?? reject(`is "${excerpt(value)}"`, "List names with commas between them, such as test,docs.")
  );
};

/** Folders of a repository, one a line. A value without any counts as unset. */
export const folders: ValueType<readonly string[]> = (lines, { reject, warn }) => {
  const hint = "List folders from the top of the repository, one a line and without patterns, such as packages/core.";
  // Read as a folder's name, `true` or `false` would empty the checkout.
  const whole = textOf(lines);
  if (TRUE.test(whole))
    warn({ code: "invalid-value", message: `sparse is a list of folders, so "${whole}" has no effect`, hint });
  if (TRUE.test(whole) || FALSE.test(whole)) return undefined;
  const listed = lines.flatMap(
    ({ text: line }) => normalizeFolder(line) ?? reject(`has "${excerpt(line)}"`, hint) ?? [],
  );
  return listed.length > 0 ? listed : undefined;
};

/** Turns `./a/b/` and `\a\b` into `a/b`. Undefined for a pattern, and for what is not below the top folder. */
export function normalizeFolder(written: string): string | undefined {
  const segments = written.split(/[/\\]/).filter((segment) => segment !== "" && segment !== ".");
  const folder = segments.join("/");
  return folder === "" || segments.includes("..") || /[*?]|^[!"]/.test(folder) ? undefined : folder;
}

export function oneOf<const T extends string>(...choices: T[]): ValueType<T> {
  return oneLine(
    (value, { reject }) =>
      choices.find((choice) => choice === value.toLowerCase()) ??
      reject(`is "${value}"`, didYouMean(value, choices) ?? `Use one of: ${choices.join(", ")}.`),
  );
}

export const installMode: ValueType<InstallMode> = (lines, complaints) => {
  if (lines[0]?.text.toLowerCase() !== "direct") return oneOf("editable", "fixed", "skip")(lines, complaints);
  const message = 'the install mode "direct" is deprecated';
  complaints.warn({ code: "deprecated", message, hint: 'Write "editable", which means the same.' });
  return "editable";
};
