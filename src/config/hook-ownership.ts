// Which sections and keys are hooks' rather than sources'.

const MXMAKE = "mxmake";

/** `mxmake-` is how older hooks spell their namespace. */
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

/** The `NS` of `NS-anything`. */
export function namespaceOf(sectionOrKey: string): string | undefined {
  return /^([^-]+)-/.exec(sectionOrKey)?.[1];
}

/** Whether a section without a URL seems meant for a hook that is not installed, given the namespaces of custom settings. */
export function looksLikeHookSection(section: string, hinted: ReadonlySet<string>): boolean {
  return section.includes(":") || hinted.has(namespaceOf(section) ?? "");
}
