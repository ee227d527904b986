// Decides which sections and keys belong to a hook, and so are not sources or options.

const MXMAKE = "mxmake";

/** Older hooks end their namespace with a dash, as in `mxmake-`. */
export function bareNamespace(namespace: string): string {
  return namespace.replace(/-+$/, "");
}

export function ownsSection(namespace: string, section: string, hasUrl: boolean): boolean {
  return section === namespace || section.startsWith(`${namespace}:`) || (!hasUrl && ownsKey(namespace, section));
}

export function ownsKey(namespace: string, key: string): boolean {
  return key.startsWith(`${namespace}-`);
}

export function isMxmakeName(sectionOrKey: string): boolean {
  return ownsKey(MXMAKE, sectionOrKey);
}

/** The part before the first dash: `docs` for `docs-folder`. */
export function namespaceOf(sectionOrKey: string): string | undefined {
  return /^([^-]+)-/.exec(sectionOrKey)?.[1];
}

/**
 * Whether a section without a URL seems meant for a hook that is not installed, as [docs-api] beside a setting
 * `docs-folder`.
 */
export function looksLikeHookSection(section: string, hinted: ReadonlySet<string>): boolean {
  return section.includes(":") || hinted.has(namespaceOf(section) ?? "");
}
