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

/** Whether a section without a URL seems meant for a hook that is not installed. */
export function looksLikeHookSection(section: string, customSettings: readonly string[]): boolean {
  const namespace = /^([^-]+)-/.exec(section)?.[1];
  return section.includes(":") || (namespace !== undefined && customSettings.some((key) => ownsKey(namespace, key)));
}
