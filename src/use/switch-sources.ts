// `use` and `unuse`: edit the configuration, then run. If the run fails, the edit is undone.
import { existsSync } from "node:fs";
import { type EditableFile, openForEditing } from "../config/editable-file.js";
import { privateCompanionOf } from "../config/layers.js";
import { type LocalFile, localFile, locate } from "../documents/location.js";
import type { RunOptions, RunResult } from "../phases/api-types.js";
import { configure, type Project } from "../phases/configure.js";
import { withSession } from "../phases/with-session.js";
import { runPhases } from "../pipeline.js";
import { lockDirectory } from "../process/run-lock.js";
import { Log } from "../report/log.js";
import { MxdevError } from "../report/problem.js";
import type { Session } from "../session.js";
import { editLocal, editShared, personalOptions, type Texts } from "./edit-sections.js";
import type { Switch } from "./switch.js";
import { type Edit, whileEdited } from "./while-edited.js";

export interface SwitchOptions extends RunOptions {
  /** Whether to edit the configuration itself, in place of mx.local.ini. */
  readonly shared: boolean;
}

export function switchSources(
  options: SwitchOptions,
  choose: (project: Project) => Switch[] | Promise<Switch[]>,
): Promise<RunResult> {
  return withSession(options, async (session) => {
    const unlock = await lockDirectory(session);
    try {
      const places = findFiles(options, session);
      // The run reads the configuration again, and gives the messages that apply after the edit.
      const log = new Log(
        (event) => (event.level === "debug" || event.code === "subfolder") && session.log.emit(event),
      );
      const project = { ...(await configure(options, { ...session, log })), session };
      const switches = await choose(project);
      const edits = await planEdits(switches, places, options.shared, project);
      const only = sourcesToFetch(switches, project);
      const result = await whileEdited(edits, session, () => {
        for (const wanted of switches) session.log.info("switched-source", describeSwitch(wanted));
        if (project.isOffline) warnOfRefsChangedOffline(switches, session);
        return runPhases({ ...options, only, noFetch: only.length === 0 }, session);
      });
      warnOfUnappliedRefs(switches, result, session);
      return { ...result, warnings: session.log.warnings };
    } finally {
      unlock();
    }
  });
}

type Places = Readonly<Record<keyof Texts, LocalFile | undefined>>;

function findFiles({ configuration = "mx.ini", shared }: SwitchOptions, { directory }: Session): Places {
  const root = locate(configuration, { directory });
  const companion = root.kind === "local" ? privateCompanionOf(root.path) : undefined;
  if (root.kind === "local" && (shared || companion))
    return { shared: root, local: companion === undefined ? undefined : localFile(directory, companion) };
  throw new MxdevError({
    code: "not-editable",
    message: `${root.name} has no file beside it for your own settings`,
    hint: root.kind === "local" ? "Pass --shared, or rename it to end in .ini." : "Include it from a local mx.ini.",
  });
}

async function planEdits(
  switches: readonly Switch[],
  places: Places,
  isShared: boolean,
  project: Project,
): Promise<Edit[]> {
  const open = (location: LocalFile | undefined): Promise<EditableFile> | undefined =>
    location && openForEditing(location.path, location.name);
  const files = { shared: await open(places.shared), local: await open(places.local) };
  const configurations = { shared: project.without("local", "set"), own: project.without("set") };
  const texts = switches.reduce<Texts>(
    (edited, wanted) => (isShared ? editShared : editLocal)(edited, wanted, configurations),
    { shared: files.shared?.text ?? "", local: files.local?.text ?? "" },
  );
  if (isShared) warnOfPersonalOptions(switches, texts.local, places.local, project.session);
  return (["shared", "local"] as const).flatMap((kind) => {
    const [location, file, text] = [places[kind], files[kind], texts[kind]];
    return location && file && text !== file.text ? { location, file, text } : [];
  });
}

/** The run succeeds with these options, so nothing else would show that colleagues get another checkout. */
function warnOfPersonalOptions(
  switches: readonly Switch[],
  text: string,
  file: LocalFile | undefined,
  { log }: Session,
): void {
  for (const wanted of switches.filter(({ isOn }) => isOn)) {
    const keys = personalOptions(wanted, text);
    if (keys.length === 0) continue;
    log.warn({
      code: "personal-source",
      message: `${file?.name} still gives [${wanted.name}] another ${keys.join(", ")}, which others do not get`,
      hint: `To share a ref or a URL, name it: mxdev use --shared ${wanted.name}@REF --url URL`,
    });
  }
}

/** Other checkouts stay where they are. Only those that are missing are fetched too, since the outputs need them. */
function sourcesToFetch(switches: readonly Switch[], { configuration }: Project): string[] {
  const missing = configuration.sources.filter(
    ({ name, path }) => !existsSync(path) && !switches.some((wanted) => wanted.name === name),
  );
  return [...switches.filter(({ isOn }) => isOn), ...missing].map(({ name }) => name);
}

function describeSwitch({ name, isOn, source, ref }: Switch): string {
  if (!isOn)
    return `${name} is off${source && existsSync(source.path) ? `; its checkout stays at ${source.shownPath}` : ""}`;
  const wanted = ref?.value ?? source?.ref;
  return `${name} is on${wanted === undefined ? "" : `, at ${wanted}`}`;
}

function warnOfRefsChangedOffline(switches: readonly Switch[], { log }: Session): void {
  for (const { name, source, ref } of switches) {
    if (!ref || !source || ref.value === (source.ref ?? "main") || !existsSync(source.path)) continue;
    const message = `it is not moved to ${ref.value}, because this run is offline`;
    log.warn({ code: "other-ref", source: name, message, hint: "Run mxdev with the network." });
  }
}

function warnOfUnappliedRefs(
  switches: readonly Switch[],
  { sources }: Pick<RunResult, "sources">,
  { log }: Session,
): void {
  for (const { name, action, detail } of sources) {
    const ref = switches.find((wanted) => wanted.name === name)?.ref;
    if (action !== "left" || !ref) continue;
    const message = `it is not moved to ${ref.value}, because mxdev leaves it alone (${detail})`;
    log.warn({ code: "other-ref", source: name, message, hint: "Switch the checkout by hand." });
  }
}
