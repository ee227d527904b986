// The plain INI files in which Mercurial and Bazaar keep a checkout's URL.
import ini from "ini";
import { readText } from "../files/read-file.js";
import { writeFiles } from "../files/write-files.js";
import { isObject, stringOrNothing } from "../text/json.js";

/** The settings of a section, or those before the first section. */
export function readIniValues(path: string, section?: string): Map<string, string> {
  // `;`, `#` and `\` are ordinary characters in these values, so they are escaped for the `ini` library.
  const escaped = (readText(path) ?? "").replace(/(?<==).*/g, (value) =>
    /^\s*["']/.test(value) ? value : value.replace(/[\\;#]/g, "\\$&"),
  );
  const all: Record<string, unknown> = ini.parse(escaped);
  const settings = section === undefined ? all : all[section];
  return new Map(
    Object.entries(isObject(settings) ? settings : {}).flatMap(([key, value]) =>
      isObject(value) ? [] : [[key, stringOrNothing(value) ?? String(value)] as const],
    ),
  );
}

/** Changes only the lines of these keys: `ini.stringify` would drop comments and `%include` lines. */
export function writeIniValues(path: string, section: string | undefined, settings: Record<string, string>): void {
  const lines = (readText(path) ?? "").split(/(?<=\n)/).filter(Boolean);
  const sectionAt = (index: number): string | undefined =>
    lines
      .slice(0, index + 1)
      .flatMap((line) => /^\[([^\]]*)\]/.exec(line)?.[1] ?? [])
      .at(-1);
  for (const [key, value] of Object.entries(settings)) {
    const line = `${key} = ${value}\n`;
    const own = lines.findLastIndex(
      (text, index) => text.split("=")[0]?.trimEnd() === key && sectionAt(index) === section,
    );
    const header = lines.findIndex((_, index) => sectionAt(index) === section);
    if (own >= 0) lines[own] = line;
    else if (section === undefined) lines.unshift(line);
    else if (header >= 0) lines.splice(header, 1, `${lines[header]?.trimEnd()}\n`, line);
    else lines.push("\n", `[${section}]\n`, line);
  }
  writeFiles([{ path, content: lines.join("") }]);
}
