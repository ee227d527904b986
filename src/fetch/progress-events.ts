// The log events of the fetch phase. The live view follows the progress by them.
import type { Log } from "../report/log.js";
import type { Synced } from "./sync-checkout.js";

export function announceAll(log: Log, names: readonly string[]): void {
  log.emit({ level: "debug", code: "fetch-started", message: "fetching", details: names });
}

export async function announcingWork<T>(log: Log, source: string, work: () => Promise<T>): Promise<T> {
  log.emit({ level: "debug", code: "source-started", source, message: "started" });
  try {
    return await work();
  } finally {
    log.emit({ level: "debug", code: "source-ended", source, message: "ended" });
  }
}

export function announceResult(
  log: Log,
  source: string,
  result: Synced,
  { dryRun, canAsk }: { dryRun: boolean; canAsk: boolean },
): void {
  const { action, detail, problems = [], question } = result;
  const [skip] = action === "skipped" ? problems : [];
  const proviso = question && canAsk ? " unless you agree" : "";
  const prediction = action === "failed" ? "would fail" : `would be ${action}${proviso}`;
  const verb = dryRun ? prediction : action;
  if (skip) log.warn({ ...skip, source, message: `${verb}: ${skip.message}` });
  const message = action === "failed" || !detail ? verb : `${verb}, ${detail}`;
  log.emit({ level: skip ? "debug" : "info", code: `source-${action}`, source, message });
}
