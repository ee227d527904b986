import PQueue from "p-queue";
import type { Finished } from "../../../process/child.js";
import { codeOf } from "../../../report/problem.js";
import type { SourceContext } from "../../context.js";
import { CHANNELS, type Connections, type Purpose, type Task } from "./connections.js";

/** The first command goes alone for this long, so that it can become the master and the others find it. */
const HEAD_START_MS = 3000;

/** For a host with a `ControlPath` of the user's. ssh shares by itself, and mxdev adds no option. */
export class UserConnections implements Connections {
  readonly isLoggedIn = false;
  readonly #queue = new PQueue({ concurrency: 1 });
  #mayList: boolean;

  /** Without a master, a listing would cost a login, and the fetch after it another. */
  constructor(hasMaster: boolean) {
    this.#mayList = hasMaster;
  }

  run(_: SourceContext, purpose: Purpose, task: Task): Promise<Finished> {
    if (purpose === "checkout") return task(undefined);
    const admitOthers = (): void => {
      this.#queue.concurrency = CHANNELS;
    };
    const work = async (): Promise<Finished> => {
      const timer = setTimeout(admitOthers, HEAD_START_MS);
      try {
        return await task(purpose === "listing" && this.#mayList ? { options: [], optionsForThisHost: [] } : undefined);
      } catch (error) {
        if (["login-needed", "stalled"].includes(codeOf(error) ?? "")) this.#mayList = false;
        throw error;
      } finally {
        clearTimeout(timer);
        admitOthers();
      }
    };
    return this.#queue.add(work, { priority: Number(purpose !== "listing") });
  }
}
