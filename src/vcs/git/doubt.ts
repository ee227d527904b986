import { MxdevError } from "../../report/problem.js";

/** The reason why mxdev leaves a question to git. It is no failure, and only `-v` shows it. */
export function doubt(reason: string): MxdevError {
  return new MxdevError({ code: "no-shortcut", message: reason });
}
