import { join } from "node:path";
import { inspectAll } from "../../fetch/inspect.js";
import { writeFiles } from "../../files/write-files.js";
import { formatLock, LOCK_FILE } from "../../lock/format.js";
import { recordLock } from "../../lock/record.js";
import { configure } from "../../phases/configure.js";
import { readRequirements } from "../../phases/read.js";
import { withSession } from "../../phases/with-session.js";
import { lockDirectory } from "../../process/run-lock.js";
import { count } from "../../report/text.js";
import type { Invocation } from "../arguments.js";

export function lockCommand({ options }: Invocation): Promise<number> {
  return withSession(options, async (session) => {
    const unlock = await lockDirectory(session);
    try {
      const project = await configure(options, session);
      await readRequirements(project);
      const { configuration, adapters, documents } = project;
      const inspections = await inspectAll(configuration.sources, adapters, configuration.settings.threads, session);
      const lock = await recordLock(
        { inspections, configuration, shared: project.without("local"), documents },
        session,
      );
      writeFiles([{ path: join(session.directory, LOCK_FILE), content: formatLock(lock) }]);
      session.log.info(
        "summary",
        `Wrote ${LOCK_FILE}: ${count(lock.sources.size, "source")}, ${count(lock.files.size, "remote file")}.`,
      );
      return 0;
    } finally {
      unlock();
    }
  });
}
