/** What a run did, or a dry run would do, with one checkout. */
export interface SourceOutcome {
  readonly name: string;
  /** `left` is a symbolic link, a plain folder, or `update = false`. `skipped` comes with a warning. */
  readonly action: "cloned" | "updated" | "unchanged" | "left" | "skipped" | "failed";
  /** For people, such as `abc1234 → def5678`. */
  readonly detail: string;
}
