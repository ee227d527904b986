// The text of `mxdev status`: a table, which gives up its last columns when the terminal is too narrow for them.
import { shortRevision } from "../fetch/outcome.js";
import { type SourceStatus, STATES } from "../fetch/source-status.js";
import { count, printable } from "../report/text.js";
import { colorsFor, formatTable, widthOf } from "./terminal.js";
import { wrap } from "./wrap.js";

/** The shape of an entry of `unclaimedDetails` in `status --json`. */
export interface UnclaimedStatus {
  readonly name: string;
  readonly path: string;
  readonly vcs: string;
  readonly localWork: readonly string[];
}

type Row = readonly [name: string, state: string, configured: string, actual: string, notes: string];

const HEADER: Row = ["SOURCE", "STATE", "CONFIGURED", "ACTUAL", "NOTES"];
const GAP = "  ";

export function formatStatus(sources: readonly SourceStatus[], unclaimed: readonly UnclaimedStatus[]): string {
  const rows = sources.map(
    (status): Row => [status.name, stateName(status.state), configuredRef(status), actualRef(status), notes(status)],
  );
  const others = unclaimed.map(({ path, localWork }): Row => [path, "unclaimed", "", "", localWork.join(", ")]);
  const firstOk = sources.filter(({ state }) => state !== "ok").length;
  const table = rows.toSpliced(firstOk, 0, ...others);
  return (
    (table.length > 0 ? fitTable([HEADER, ...table]) : "") +
    wrap(colorsFor("stdout").dim(summarize(sources, unclaimed)))
  );
}

/** What has no room in the columns goes on indented lines below its row. */
function fitTable(rows: readonly Row[]): string {
  const cells = rows.map((row) => row.map(printable));
  const widths = HEADER.map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  const fits = (amount: number): boolean =>
    widths.slice(0, amount).reduce((sum, width) => sum + GAP.length + width) <= widthOf("stdout");
  if (fits(HEADER.length)) return formatTable(cells, paint);
  const hasRefColumns = fits(HEADER.length - 1);
  const [nameWidth = 0, stateWidth = 0] = widths;
  const stateColumn = Math.min(nameWidth + GAP.length, widthOf("stdout") - stateWidth);
  const lines = hasRefColumns
    ? formatTable(
        cells.map((row) => row.slice(0, -1)),
        paint,
      ).split(/(?<=\n)/)
    : cells.map((row, index) => formatNameAndState(row, index, stateColumn));
  return cells
    .map(([, state, configured, actual, remarks = ""], index) => {
      const refs = [configured && `wants ${configured}`, actual && `at ${actual}`].filter(Boolean).join(", ");
      const below = index === 0 ? [] : [hasRefColumns || state === "ok" ? "" : refs, remarks];
      return [lines[index], ...below.filter(Boolean).map((text) => wrap(text, GAP))].join("");
    })
    .join("");
}

/** A name that reaches into the column of the states gets a line of its own. */
function formatNameAndState([name = "", state = ""]: readonly string[], row: number, stateColumn: number): string {
  const room = stateColumn - name.length;
  const start = room > 0 ? paint(name, row, 0) + " ".repeat(room) : wrap(name) + " ".repeat(stateColumn);
  return `${start}${paint(state, row, 1)}\n`;
}

function paint(cell: string, row: number, column: number): string {
  const { bold, red, yellow, green } = colorsFor("stdout");
  if (row === 0) return bold(cell);
  if (column !== 1) return cell;
  if (cell === "ok") return green(cell);
  return ["error", "missing", "not a checkout"].includes(cell) ? red(cell) : yellow(cell);
}

function summarize(sources: readonly SourceStatus[], unclaimed: readonly UnclaimedStatus[]): string {
  const tally = STATES.flatMap((state) => {
    const amount = sources.filter((status) => status.state === state).length;
    return amount > 0 ? `${amount} ${stateName(state)}` : [];
  });
  const others = unclaimed.length > 0 ? `; ${count(unclaimed.length, "unclaimed checkout")}` : "";
  return `${count(sources.length, "source")}${tally.length > 0 ? `: ${tally.join(", ")}` : ""}${others}`;
}

function stateName(state: SourceStatus["state"]): string {
  return state.replaceAll("-", " ");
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
