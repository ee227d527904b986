import { closest } from "../report/suggest.js";
import { isSettings, SETTINGS, SOURCE_OPTIONS } from "./schema.js";

/** What `--set` was meant to name, when its key is no option of its section: `a:use` for `a.use`, for example. */
export function guessAssignment(key: string, section: string, sectionNames: readonly string[]): string | undefined {
  if (!isSettings(section)) return closest(key, Object.keys(SETTINGS));
  const whole = closest(key, sectionNames);
  if (whole?.toLowerCase() === key.toLowerCase()) return `${whole}:use`;
  const [, start = "", end = key] = /^(.+)[./](.+)$/.exec(key) ?? [];
  if (isSettings(start)) return closest(end, Object.keys(SETTINGS));
  const option = closest(end, Object.keys(SOURCE_OPTIONS));
  const source = start === "" ? "SOURCE" : closest(start, sectionNames);
  return option && source && `${source}:${option}`;
}
