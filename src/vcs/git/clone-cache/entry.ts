// One repository in the clone cache: the packs that upstream sent, and a manifest. It has no configuration, hook or URL,
// and git never runs in it. No lock is needed, because a run that loses a race just finds a file missing.
import { createHash } from "node:crypto";
import {
  chmodSync,
  constants,
  createReadStream,
  linkSync,
  mkdirSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { copyFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { listFolder, readText } from "../../../files/read-file.js";
import { removeTree, temporaryPath } from "../../../files/temporary.js";
import { touch } from "../../../files/write-files.js";
import { codeOf, messageOf } from "../../../report/problem.js";
import { redact } from "../../../report/redact.js";
import { isObject, isStringArray, parseObject } from "../../../text/json.js";
import type { SourceContext } from "../../context.js";
import { OBJECT_ID } from "../read-from-disk.js";
import { openEntriesFolder } from "./folder.js";

export interface Manifest {
  /** The objects that upstream's branches and tags pointed to. The packs hold their whole history. */
  readonly tips: readonly string[];
  /** The SHA-256 of each file, by its name. */
  readonly files: Readonly<Record<string, unknown>>;
  readonly usesLfs: boolean;
}

const MANIFEST = "manifest.json";
const PACK_FILE = /^pack-[0-9a-f]+\.(?:pack|idx|rev)$/;

export class CacheEntry {
  readonly #folder: string;
  readonly #context: SourceContext;

  /** URLs that differ only in a password or a final `.git` share an entry. */
  constructor(url: string, context: SourceContext) {
    const address = redact(url).replace(/(?:\.git)?\/*$/, "");
    this.#folder = join(openEntriesFolder(), createHash("sha256").update(address).digest("hex").slice(0, 32));
    this.#context = context;
  }

  /** Undefined if the entry is missing or its manifest is damaged. */
  readManifest(): Manifest | undefined {
    const { tips, files, usesLfs } = parseObject(readText(join(this.#folder, MANIFEST))) ?? {};
    const hasTips = isStringArray(tips) && tips.length > 0 && tips.every((id) => OBJECT_ID.test(id));
    const hasFiles = isObject(files) && Object.keys(files).every((name) => PACK_FILE.test(name));
    return hasTips && hasFiles ? { tips, files, usesLfs: usesLfs === true } : undefined;
  }

  /** Puts the packs into a folder. It throws if one is damaged, which git would not notice until it needs that part. */
  async copyPacksTo(folder: string, { files }: Manifest): Promise<void> {
    mkdirSync(folder, { recursive: true });
    // git makes a pack read-only for all whom the umask allows, and the new folder shows who that is.
    const mode = statSync(folder).mode & 0o444;
    for (const [name, expected] of Object.entries(files)) {
      const [from, to] = [join(this.#folder, name), join(folder, name)];
      if ((statSync(from).mode & 0o777) === mode) await linkOrCopy(from, to);
      else await copyWithMode(from, to, mode);
      if ((await this.#digest(join(folder, name))) !== expected) throw new Error(`${name} is damaged`);
    }
    try {
      touch(this.#folder);
    } catch (error) {
      this.#context.debug("clone-cache", `the clone cache is used read-only: ${messageOf(error)}`);
    }
  }

  /** Replaces the entry by the packs in a folder. `verified` are the digests of those that came from it. */
  async replace(packs: string, facts: Omit<Manifest, "files">, verified: Manifest["files"] = {}): Promise<void> {
    const temporary = temporaryPath(dirname(this.#folder));
    try {
      mkdirSync(temporary, { mode: 0o700 });
      const files: Record<string, unknown> = {};
      for (const name of listFolder(packs).filter((candidate) => PACK_FILE.test(candidate))) {
        await linkOrCopy(join(packs, name), join(temporary, name));
        files[name] = verified[name] ?? (await this.#digest(join(packs, name)));
      }
      writeFileSync(join(temporary, MANIFEST), JSON.stringify({ ...facts, files }), { mode: 0o600 });
      removeTree(this.#folder);
      renameSync(temporary, this.#folder);
    } finally {
      removeTree(temporary);
    }
  }

  async #digest(path: string): Promise<string> {
    const hash = createHash("sha256");
    const options = { highWaterMark: 256 * 1024, signal: this.#context.signal };
    for await (const piece of createReadStream(path, options) as AsyncIterable<Buffer>) hash.update(piece);
    return hash.digest("hex");
  }
}

/** git never changes a pack, so checkouts and the cache can share one file. Removing either leaves the other whole. */
async function linkOrCopy(from: string, to: string): Promise<void> {
  try {
    linkSync(from, to);
  } catch (error) {
    if (codeOf(error) === "ENOENT") throw error;
    await copyFile(from, to, constants.COPYFILE_FICLONE);
  }
}

async function copyWithMode(from: string, to: string, mode: number): Promise<void> {
  await copyFile(from, to, constants.COPYFILE_FICLONE);
  chmodSync(to, mode);
}
