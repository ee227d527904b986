import { selectSources } from "../../config/select-sources.js";
import { shortRevision } from "../../fetch/outcome.js";
import { type SourceStatus, STATES, statusOfSources } from "../../fetch/source-status.js";
import { unclaimedCheckouts } from "../../fetch/unclaimed.js";
import { configure } from "../../phases/configure.js";
import { withSession } from "../../phases/with-session.js";
import { count, printable } from "../../report/text.js";
import { formatJson } from "../../text/json.js";
import type { Invocation } from "../arguments.js";
import { colorsFor, formatTable, print } from "../terminal.js";

export function statusCommand({ operands, flags, options }: Invocation): Promise<number> {
  return withSession(options, async (session) => {
    const { configuration, adapters } = await configure({ ...options, offline: true }, session);
    const statuses = await statusOfSources(
      selectSources(configuration, operands),
      adapters,
      configuration.settings.threads,
      session,
    );
    const sources = statuses.toSorted((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state));
    const unclaimed = operands.length > 0 ? [] : await unclaimedCheckouts(configuration, adapters, session.directory);
    print(flags.json ? formatJson({ sources, unclaimed }) : formatStatus(sources, unclaimed));
    const differs = sources.some(({ state }) => state !== "ok" && state !== "behind");
    return sources.some(({ state }) => state === "error") || (flags["exit-code"] && differs) ? 1 : 0;
  });
}

function formatStatus(sources: readonly SourceStatus[], unclaimed: readonly string[]): string {
  const { bold, red, yellow, green, dim } = colorsFor("stdout");
  const rows = [
    ...sources.map((status) => [
      status.name,
      status.state.replaceAll("-", " "),
      configuredRef(status),
      actualRef(status),
      notes(status),
    ]),
  ];
  const orphans = unclaimed.map((path) => [path, "unclaimed", "", "", "no source in use has this path"]);
  const firstOk = sources.filter(({ state }) => state !== "ok").length;
  const table = [["SOURCE", "STATE", "CONFIGURED", "ACTUAL", "NOTES"], ...rows.toSpliced(firstOk, 0, ...orphans)];
  const paint = (cell: string, row: number, column: number): string => {
    if (row === 0) return bold(cell);
    if (column !== 1) return cell;
    if (cell === "ok") return green(cell);
    return ["error", "missing", "not a checkout"].includes(cell) ? red(cell) : yellow(cell);
  };
  const tally = STATES.flatMap((state) => {
    const amount = sources.filter((status) => status.state === state).length;
    return amount > 0 ? `${amount} ${state.replaceAll("-", " ")}` : [];
  });
  const summary = `${count(sources.length, "source")}${tally.length > 0 ? `: ${tally.join(", ")}` : ""}`;
  const cells = table.map((row) => row.map(printable));
  return `${table.length > 1 ? formatTable(cells, paint) : ""}${dim(summary)}\n`;
}

function configuredRef({ configured, vcs }: SourceStatus): string {
  if (configured.ref !== null) return shortRevision(configured.ref);
  return vcs === "fs" ? "" : "(default)";
}

function actualRef({ actual }: SourceStatus): string {
  return actual ? [actual.branch ?? [], shortRevision(actual.revision)].flat().join(" ") : "";
}

function notes({
  state,
  path,
  localWork,
  ahead,
  behind,
  refDiffers,
  urlDiffers,
  actual,
  remark,
}: SourceStatus): string {
  return [
    ...(state === "missing" || state === "not-a-checkout" ? [path] : []),
    ...localWork,
    ...(ahead ? [`${ahead} ahead`] : []),
    ...(behind ? [`${behind} behind`] : []),
    ...(refDiffers && state !== "other-ref" ? ["on another ref"] : []),
    ...(urlDiffers ? [`origin is ${actual?.url ?? "not set"}`] : []),
    ...(remark ? [remark] : []),
  ].join(", ");
}
