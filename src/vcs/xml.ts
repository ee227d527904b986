// Reads the regular XML that svn and darcs print: elements, attributes and text, with no CDATA or comments.

export interface XmlElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: XmlElement[];
  text: string;
}

const TOKEN = /<(\/?)([\w-]+)((?:\s+[\w-]+=(?:"[^"]*"|'[^']*'))*)\s*(\/?)>|<[^>]*>|([^<]+)/g;
const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

export function parseXml(xml: string): XmlElement {
  const root: XmlElement = { name: "", attributes: {}, children: [], text: "" };
  const open = [root];
  for (const [, closes, name, attributes = "", isEmpty, text = ""] of xml.matchAll(TOKEN)) {
    const parent = open.at(-1) ?? root;
    if (name === undefined) parent.text += decode(text);
    else if (closes) open.pop();
    else {
      const element: XmlElement = { name, attributes: parseAttributes(attributes), children: [], text: "" };
      parent.children.push(element);
      if (!isEmpty) open.push(element);
    }
  }
  return root;
}

/** The outermost elements of this name, at any depth. */
export function elementsNamed(name: string, { children }: XmlElement): XmlElement[] {
  return children.flatMap((child) => (child.name === name ? child : elementsNamed(name, child)));
}

export function textOf(name: string, parent: XmlElement): string {
  return elementsNamed(name, parent)[0]?.text ?? "";
}

function parseAttributes(text: string): Record<string, string> {
  const pairs = [...text.matchAll(/([\w-]+)=(["'])(.*?)\2/gs)];
  return Object.fromEntries(pairs.map(([, key, , value = ""]) => [key, decode(value)]));
}

function decode(text: string): string {
  return text.replace(/&(?:#(\d+)|(\w+));/g, (whole, code?: string, name?: string) =>
    code ? String.fromCodePoint(Number(code)) : (ENTITIES[name ?? ""] ?? whole),
  );
}
