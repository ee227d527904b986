// pip reads `--index-url` and `--extra-index-url` in order, and each `--index-url` forgets the indexes before it. The
// order of `--no-binary` and `--only-binary` matters too. The output has all constraints before all requirements, which
// may be another order than the input's.
import { formatOptions, type LineOption } from "./pip-options.js";
import type { FileKind } from "./statement.js";

interface IndexLine {
  readonly kind: FileKind;
  readonly options: readonly LineOption[];
  /** Where its physical lines start in the output, and how many they are. */
  readonly start: number;
  readonly length: number;
}

const isMainIndex = ({ name }: LineOption): boolean => name === "index-url" || name === "pypi-url";
const isExtraIndex = ({ name }: LineOption): boolean => name === "extra-index-url";
const isFormat = ({ name }: LineOption): boolean => name === "no-binary" || name === "only-binary";

/** Collects the lines whose order matters, in the order of the input. */
export class IndexOptions {
  readonly #lines: IndexLine[] = [];

  add(line: IndexLine): void {
    if (line.options.some((option) => isMainIndex(option) || isExtraIndex(option) || isFormat(option)))
      this.#lines.push(line);
  }

  /** Changes the output's requirements so that pip ends up with the indexes and formats that the input gave it. */
  keepEffect(requirements: string[]): void {
    this.#keepIndexes(requirements);
    this.#keepFormats(requirements);
  }

  #keepFormats(requirements: string[]): void {
    const formats = this.#lines.flatMap(({ kind, options }) =>
      options.filter(isFormat).map((option) => ({ kind, option })),
    );
    const first = formats.findIndex(({ kind }) => kind === "requirements");
    const moved = first < 0 ? [] : formats.slice(first);
    const isReordered = moved.some(({ kind }) => kind === "constraints");
    // Lines of one option only add up, unless `:none:` clears it.
    const addsUp = moved.every(
      ({ option }) => option.name === moved[0]?.option.name && !option.value?.includes(":none:"),
    );
    if (!isReordered || addsUp) return;
    requirements.push("# mxdev repeats these in the order of the input, because the later one wins");
    for (const { option } of moved) requirements.push(formatOptions([option]));
  }

  #keepIndexes(requirements: string[]): void {
    const last = this.#lines.findLastIndex(({ options }) => options.some(isMainIndex));
    if (this.#lines[last]?.kind === "constraints") {
      // Written as they are, the earlier ones of the requirements would now come later, and win.
      for (const { kind, options, start, length } of this.#lines.slice(0, last)) {
        if (kind === "constraints" || !options.some(isMainIndex)) continue;
        const others = formatOptions(options.filter((option) => !isMainIndex(option)));
        requirements.fill("", start, start + length);
        requirements[start] = `${others && `${others}  `}# --index-url -> mxdev disabled (a later one replaces it)`;
      }
    } else if (last >= 0) {
      const forgotten = this.#lines
        .slice(last)
        .flatMap(({ kind, options }) => (kind === "constraints" ? options.filter(isExtraIndex) : []));
      if (forgotten.length > 0)
        requirements.push("# mxdev repeats these from the constraints, because --index-url resets them");
      for (const option of forgotten) requirements.push(formatOptions([option]));
    }
  }
}
