import { readFileSync } from "node:fs";
import { join } from "node:path";

/** A file that ships with mxdev. The bundles lie one folder below the package's root. */
export function shippedFile(...segments: string[]): string {
  return join(import.meta.dirname, "..", ...segments);
}

export function version(): string {
  return (JSON.parse(readFileSync(shippedFile("package.json"), "utf8")) as { version: string }).version;
}
