// Most tests run the built command, so a stale build would let them pass on code that is gone.
import { execFileSync } from "node:child_process";
import { ROOT } from "./programs.js";

export default function setUp(project) {
  const build = () => execFileSync(process.execPath, ["scripts/build.mjs"], { cwd: ROOT, stdio: "inherit" });
  build();
  project.onTestsRerun(build);
}
