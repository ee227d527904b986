// Looks at a checkout without using the network and without changing it.
import PQueue from "p-queue";
import type { Source } from "../config/source.js";
import type { Session } from "../session.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import { SourceContext } from "../vcs/context.js";
import type { Note, Observation } from "../vcs/contract.js";
import type { Adapters } from "../vcs/registry.js";
import { readNote } from "./note.js";

export interface Inspection {
  readonly adapter: Adapter;
  readonly observed: Observation;
  readonly note: Note | undefined;
  readonly context: SourceContext;
}

/** Undefined unless there is a checkout, directly or behind a symbolic link. */
export async function inspect(source: Source, adapter: Adapter, session: Session): Promise<Inspection | undefined> {
  const metadata = adapter.metadataFolder(source.path);
  if (metadata === undefined) return undefined;
  const note = readNote(metadata);
  const context = new SourceContext(session, source.name, { prompts: "off", readOnly: true });
  return { adapter, observed: await adapter.observe(source, note, context), note, context };
}

export async function inspectAll(
  sources: readonly Source[],
  adapters: Adapters,
  threads: number,
  session: Session,
): Promise<Map<Source, Inspection | undefined>> {
  const queue = new PQueue({ concurrency: threads });
  const entries = sources.map((source) =>
    queue.add(async () => {
      const adapter = await adapters.get(source.vcs);
      return [source, adapter && (await inspect(source, adapter, session))] as const;
    }),
  );
  return new Map(await Promise.all(entries));
}
