import { inFolder, quickPackage } from "../support/python.js";

/** Puts a package into `sources/`, and returns the section that makes it a source. */
export function packageSource(box, name, options = {}, section = name) {
  box.write(inFolder(`sources/${section}`, quickPackage(name, options)));
  return `[${section}]\nvcs = fs\nurl = ${section}\n`;
}

/** The report of `check`, after a run. */
export async function checked(box, ...flags) {
  await box.succeeds();
  const { code, stdout } = await box.mxdev(["check", "--json", ...flags]);
  const report = JSON.parse(stdout);
  return { ...report, code, codes: report.problems.map((problem) => problem.code) };
}
