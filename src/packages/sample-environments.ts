// mxdev cannot try every Python on every platform. It tries one for each way in which some markers can come out.
import { evaluateMarker, type MarkerValues } from "../pep508/evaluate-marker.js";
import { satisfies } from "../pep508/specifier.js";

/** The marker values of each platform, by its name in `process.platform`. */
export const PLATFORMS: Readonly<Record<string, MarkerValues>> = {
  linux: { sys_platform: "linux", os_name: "posix", platform_system: "Linux" },
  darwin: { sys_platform: "darwin", os_name: "posix", platform_system: "Darwin" },
  win32: { sys_platform: "win32", os_name: "nt", platform_system: "Windows" },
  freebsd: { sys_platform: "freebsd", os_name: "posix", platform_system: "FreeBSD" },
};
export const CPYTHON: MarkerValues = { implementation_name: "cpython", platform_python_implementation: "CPython" };
const PYPY: MarkerValues = { implementation_name: "pypy", platform_python_implementation: "PyPy" };
const MACHINES = ["x86_64", "AMD64", "arm64", "aarch64", "s390x"];
/** Stands for every Python that is newer than those that the markers name. */
const FUTURE_PYTHON = "3.99.0";
const MOST_PYTHONS = 60;

export function pythonValues(fullVersion: string): MarkerValues {
  return { python_full_version: fullVersion, python_version: fullVersion.split(".").slice(0, 2).join(".") };
}

/** Pythons that meet `requiresPython`, the oldest first: at, just before and just after each version in the texts. */
export function samplePythons(texts: readonly string[], requiresPython: readonly string[]): string[] {
  const named = [...texts, ...requiresPython].flatMap((text) => [
    ...text.matchAll(/(?<![\d.])([23])(?:\.(\d{1,2})(?:\.(\d{1,2}))?)?(?!\d)/g),
  ]);
  const near = named.flatMap(([, major, minorText = "0", patchText = "0"]) => {
    const [minor, patch] = [Number(minorText), Number(patchText)];
    const before = minor > 0 ? `${major}.${minor - 1}.99` : "2.7.99";
    return [
      before,
      `${major}.${minor}.0`,
      `${major}.${minor}.${patch}`,
      `${major}.${minor}.${patch + 1}`,
      `${major}.${minor + 1}.0`,
    ];
  });
  return [...new Set([FUTURE_PYTHON, ...near])]
    .filter((version) => satisfies(version, requiresPython))
    .slice(0, MOST_PYTHONS)
    .sort((a, b) => (satisfies(a, [`<${b}`]) ? -1 : 1));
}

export function sampleEnvironments(markerKeys: readonly string[], requiresPython: readonly string[]): MarkerValues[] {
  const text = markerKeys.join(" ");
  if (text.trim() === "") return [{}];
  const choices = [
    /python_(?:full_)?version/.test(text) ? samplePythons(markerKeys, requiresPython).map(pythonValues) : [{}],
    /sys_platform|os_name|platform_system/.test(text) ? Object.values(PLATFORMS) : [{}],
    text.includes("implementation") ? [CPYTHON, PYPY] : [{}],
    text.includes("platform_machine") ? MACHINES.map((machine) => ({ platform_machine: machine })) : [{}],
  ];
  return choices.reduce<MarkerValues[]>(
    (all, values) => all.flatMap((one) => values.map((other) => ({ ...one, ...other }))),
    [{}],
  );
}

/** Whether a marker holds in all, in none or in some of the environments. An unknown answer counts as `sometimes`. */
export function howOftenHolds(markerKey: string, requiresPython: readonly string[]): "always" | "never" | "sometimes" {
  const results = sampleEnvironments([markerKey], requiresPython).map((values) => evaluateMarker(markerKey, values));
  if (results.every((result) => result === false)) return "never";
  return results.every((result) => result === true) ? "always" : "sometimes";
}
