import { beforeRemark, strip, withPlainSpaces } from "../io/whitespace.js";

const QUOTED =
  /^(?:"([^"]*)"|'([^']*)'|[\u201c\u201e]([^\u201c\u201d]*)[\u201c\u201d]|\u2018([^\u2019]*)\u2019)(?:\s+#.*)?$/;

/** One line of an option's value, without the remark and the quotes that people add. */
export function tidy(line: string): string {
  const plain = strip(withPlainSpaces(line));
  const quoted = QUOTED.exec(plain);
  return quoted ? quoted.slice(1).join("") : strip(beforeRemark(plain));
}
