// Reads a configuration file in order to edit it, and writes it back in the encoding that it has.
import { readBytes } from "../files/read-file.js";
import { writeFiles } from "../files/write-files.js";
import { Log } from "../report/log.js";
import { decode } from "../text/decode.js";
import { encodeLike } from "../text/encode.js";

export interface EditableFile {
  /** The file's text, without a byte order mark. It is empty if there is no such file yet. */
  readonly text: string;
  /** Replaces the file atomically. Returns a function that brings back the previous file, or its absence. */
  save(text: string): Promise<() => void>;
}

/** `name` is the file's name for messages. */
export async function openForEditing(path: string, name: string): Promise<EditableFile> {
  const bytes = readBytes(path, name, "limited") ?? Buffer.alloc(0);
  // Loading the configuration has already warned of a doubtful encoding.
  const text = await decode(bytes, name, new Log(() => {}));
  return {
    text,
    save: async (edited) => writeFiles([{ path, content: await encodeLike({ bytes, text, name }, edited) }]),
  };
}
