import pino from "pino";
import type { LogEvent } from "../report/log.js";
import { print } from "./terminal.js";

/** Writes one pino record for each event to stderr. It writes synchronously, so that no record is lost at exit. */
export function jsonLog(isShown: (event: LogEvent) => boolean): (event: LogEvent) => void {
  const logger = pino({ level: "debug", base: { name: "mxdev" } }, { write: (record) => print(record, "stderr") });
  return (event) => {
    const { level, message, ...fields } = event;
    if (isShown(event)) logger[level](fields, "%s", message);
  };
}
