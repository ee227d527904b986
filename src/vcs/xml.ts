// Reads the XML that svn and darcs print. The parser is a forgiving one, since darcs does not escape control characters.
import { Parser } from "htmlparser2";

export interface XmlElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: XmlElement[];
  text: string;
}

export function parseXml(xml: string): XmlElement {
  const root: XmlElement = { name: "", attributes: {}, children: [], text: "" };
  const open: XmlElement[] = [];
  const current = (): XmlElement => open.at(-1) ?? root;
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        const element: XmlElement = { name, attributes, children: [], text: "" };
        current().children.push(element);
        open.push(element);
      },
      ontext(text) {
        current().text += text;
      },
      onclosetag: () => open.pop(),
    },
    { xmlMode: true },
  );
  parser.end(xml);
  return root;
}

/** The outermost elements of this name, at any depth. */
export function elementsNamed(name: string, { children }: XmlElement): XmlElement[] {
  return children.flatMap((child) => (child.name === name ? child : elementsNamed(name, child)));
}

/** The text of the first element of this name. */
export function textOfElement(name: string, parent: XmlElement): string {
  return elementsNamed(name, parent)[0]?.text ?? "";
}
