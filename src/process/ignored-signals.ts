// The signals that mxdev was started to ignore, such as `SIGHUP` under `nohup`. Node resets them as it starts, so they
// are known only if the wheel's launcher has passed them on.

let ignored: readonly string[] = [];

export function setIgnoredSignals(signals: readonly string[]): void {
  ignored = signals;
}

export function signalsToIgnore(): readonly string[] {
  return ignored;
}
