// Files as editors, Windows and the clipboard leave them give the clean file's result.
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { sandbox } from "./support/sandbox.js";

const CLEAN = {
  "mx.ini": `[settings]
default-target = mes dépôts
version-overrides =
    bumped == 2.0
ignores =
    dropped

[a]
url = https://example.invalid/a.git
install-mode = fixed
`,
  "requirements.txt": "a == 1.0\n-c dépendances.txt\nbumped\n",
  "dépendances.txt": "dropped == 1.0 \\\n    --hash=sha256:00\nbumped == 1.0\n",
};
const CHECKOUT = { "mes dépôts/a/file": "" };
const mapped = (save) => Object.fromEntries(Object.entries(CLEAN).map(([name, text]) => [name, save(text)]));
const encoded = (encoding) => (text) => iconv.encode(`\ufeff${text}`, encoding);

async function outcome(box, options) {
  const { stderr } = await box.succeeds(["-n", "-s"], options);
  const names = ["requirements-mxdev.txt", "constraints-mxdev.txt"];
  for (const name of names) expect(box.read(name)).not.toMatch(/[\r\ufeff\ufffd]/);
  return { stderr, active: names.map((name) => box.active(name).map((line) => line.replace(/\s+/g, " "))) };
}

const clean = { stderr: "", active: [["-c constraints-mxdev.txt", "./mes dépôts/a", "bumped"], ["bumped == 2.0"]] };

test.each([
  ["clean", (text) => text],
  ...["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"].map((name) => [`${name} with a BOM`, encoded(name)]),
  ["a BOM where two files were joined", (text) => `\ufeff# first\n\ufeff${text}`],
  ["a coding line", (text) => iconv.encode(`#!shebang\n# -*- coding: cp850 -*-\n${text}`, "cp850")],
  ["a coding line left from UTF-16", (text) => `# coding: utf-16\n${text}`],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["CR", (text) => text.replaceAll("\n", "\r")],
  ["no final newline", (text) => text.trimEnd()],
  ["tabs", (text) => text.replace(/ +(?!dépôts)/g, "\t")],
  ["trailing spaces", (text) => text.replaceAll("\n", " \t \n")],
  ["no-break spaces", (text) => text.replaceAll(" ", "\xa0")],
  ["zero-width spaces", (text) => text.replace(/\ba\b|dropped|fixed/g, "$&\u200b")],
  ["remarks", (text) => text.replace(/(?<!\\)\n/g, "  # a [remark]\n")],
  ["quoted values", (text) => text.replace(/(?<= = |^-c |^ {4}(?!-))(.+)/gm, '"$1"')],
  [
    "another letter case",
    (text) =>
      text.replace(/^(?:\[settings|[\w-]+ =)|fixed/gm, (word) => word.toUpperCase()).replace("BUMPED", "bumped"),
  ],
])("%s", async (_, save) => {
  expect(await outcome(sandbox({ ...mapped(save), ...CHECKOUT }))).toEqual(clean);
});

test("an ASCII locale, in a folder with spaces and accents", async () => {
  const box = sandbox();
  box.project = box.path("mon projet é");
  expect(await outcome(box.write({ ...CLEAN, ...CHECKOUT }), { env: { LANG: "C", LC_ALL: "C" } })).toEqual(clean);
});

describe("with a warning", () => {
  test.each([
    ["Windows-1252", (text) => iconv.encode(text, "cp1252"), "mx.ini:2: this is not UTF-8"],
    [
      "one comment in a legacy code page",
      (text) => Buffer.concat([iconv.encode("# Привет\n", "cp1251"), Buffer.from(text)]),
      "requirements.txt:1: this is not UTF-8",
    ],
    ["an unknown coding", (text) => `# coding: klingon\n${text}`, 'names "klingon", which is unknown'],
  ])("%s", async (_, save, warning) => {
    const result = await outcome(sandbox({ ...mapped(save), ...CHECKOUT }));
    expect(result).toEqual({ active: clean.active, stderr: expect.stringContaining(warning) });
  });

  test("bytes that the declared coding lacks", async () => {
    const { stderr } = await sandbox({ "mx.ini": "# coding: ascii\n[settings]\nkey = é" }).succeeds();
    expect(stderr).toContain("mx.ini:3: this holds bytes that mean nothing in ascii");
  });
});

test("UTF-16 without a BOM is refused, with the cause", async () => {
  const box = sandbox({ "mx.ini": "", "requirements.txt": Buffer.from("a==1\n", "utf16le") });
  expect(await box.fails()).toMatch(/requirements.txt:1: .*UTF-16 without a byte order mark/);
});
