// Reads a release's metadata from an index. Nothing is built or run.
import { gunzipSync } from "node:zlib";
import { unzipSync } from "fflate";
import { parseTar } from "nanotar";
import { compareVersions, parseVersion } from "../pep508/version.js";
import { MxdevError, messageOf, type Problem, problemsOf } from "../report/problem.js";
import { redact } from "../report/redact.js";
import type { Session } from "../session.js";
import { LIMITS } from "../text/limits.js";
import type { Index } from "./indexes.js";
import { listReleaseFiles, type ReleaseFile } from "./list-files.js";
import { parseMetadata, type ReleaseMetadata } from "./metadata.js";
import { isSameVersion } from "./same-version.js";

const METADATA_ENTRY = /^[^/]+\.dist-info\/METADATA$|^[^/]+\/PKG-INFO$/;

/** From the first index that has the package: the given version if it is there, and else the newest. */
export async function readIndexMetadata(
  name: string,
  version: string | undefined,
  indexes: readonly Index[],
  session: Session,
): Promise<ReleaseMetadata> {
  const problems: Problem[] = [];
  for (const index of indexes) {
    const shown = redact(index.address);
    try {
      const file = chooseFile(await listReleaseFiles(name, index, session), version);
      if (file) return parseMetadata(await readMetadata(file), `the metadata of ${name} ${file.version} at ${shown}`);
      problems.push({ code: "unknown-package", message: `${shown} has no release of ${name}` });
    } catch (error) {
      problems.push(...problemsOf(error));
      // A private index that is down must not hand its package's name to the next one, which may be public.
      if (!index.isFlat) break;
    }
  }
  throw new MxdevError(
    problems.length > 0 ? problems : { code: "unknown-package", message: "pip is set to use no index" },
  );
}

function chooseFile(files: readonly ReleaseFile[], version: string | undefined): ReleaseFile | undefined {
  const wanted = files.find((file) => version !== undefined && isSameVersion(file.version, version));
  const newest = files
    .flatMap((file) => {
      const parsed = parseVersion(file.version);
      return parsed ? { file, parsed } : [];
    })
    .sort((a, b) => compareVersions(b.parsed, a.parsed))[0]?.file;
  const release = files.filter((file) => file.version === (wanted ?? newest)?.version);
  return (
    release.find((file) => file.hasMetadata) ?? release.find((file) => file.fileName.endsWith(".whl")) ?? release[0]
  );
}

async function readMetadata(file: ReleaseFile): Promise<string> {
  const separate = file.hasMetadata ? await file.read(".metadata") : undefined;
  if (separate) return separate.toString();
  const archive = await file.read();
  const metadata = archive && extractMetadata(archive, file.fileName);
  if (metadata) return Buffer.from(metadata).toString();
  throw new MxdevError({ code: "invalid-release", message: `${file.fileName} is missing, or has no metadata` });
}

function extractMetadata(archive: Buffer, fileName: string): Uint8Array | undefined {
  try {
    if (fileName.endsWith(".tar.gz")) {
      const tar = gunzipSync(archive, { maxOutputLength: LIMITS.characters.most });
      return parseTar(new Uint8Array(tar), { filter: ({ name }) => METADATA_ENTRY.test(name) })[0]?.data;
    }
    const entries = unzipSync(archive, {
      filter: ({ name, originalSize }) => METADATA_ENTRY.test(name) && originalSize <= LIMITS.fileBytes.most,
    });
    return Object.values(entries)[0];
  } catch (cause) {
    throw new MxdevError(
      { code: "invalid-release", message: `cannot unpack ${fileName}: ${messageOf(cause)}` },
      { cause },
    );
  }
}
