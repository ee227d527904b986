// A release's METADATA or PKG-INFO: headers as in an e-mail, a blank line, and the description.

export interface ReleaseMetadata {
  readonly name: string;
  readonly version: string;
  /** `Project-URL`, with `Home-page` and `Download-URL` under those labels. */
  readonly links: readonly { readonly label: string; readonly url: string }[];
  readonly description: string;
  /** Where it was read, as a phrase for messages. */
  readonly origin: string;
}

export function parseMetadata(text: string, origin: string): ReleaseMetadata {
  const [head = "", body = ""] = text.replaceAll("\r\n", "\n").split(/\n\n(.*)/s);
  const headers = head.split(/\n(?![ \t])/).map((line) => line.split(/:(.*)/s).map((part) => part.trim()));
  const valuesOf = (field: string): string[] =>
    headers.flatMap(([key = "", value = ""]) => (key.toLowerCase() === field ? value : []));
  const labelled = valuesOf("project-url").map((value) => {
    const [label = "", url = ""] = value.split(/,(.*)/s);
    return { label, url: url.trim() };
  });
  const plain = ["home-page", "download-url"].flatMap((label) => valuesOf(label).map((url) => ({ label, url })));
  return {
    name: valuesOf("name")[0] ?? "",
    version: valuesOf("version")[0] ?? "",
    links: [...labelled, ...plain],
    description: [...valuesOf("description"), body].join("\n"),
    origin,
  };
}
