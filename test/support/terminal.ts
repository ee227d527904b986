import { spawn } from "node:child_process";
import { stripVTControlCharacters } from "node:util";
import { onTestFinished, vi } from "vitest";
import { BIN, tool } from "./programs.js";

const RELAY = `
import fcntl, os, pty, select, struct, sys, termios
pid, terminal = pty.fork()
if pid == 0:
    fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 200, 0, 0))
    os.execv(sys.argv[1], sys.argv[1:])
try:
    while True:
        for ready in select.select([0, terminal], [], [])[0]:
            data = os.read(ready, 4096)
            if not data:
                raise OSError
            os.write(terminal if ready == 0 else 1, data)
except OSError:
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    sys.exit(code if code >= 0 else 128 - code)
`;

/** Runs the built command, or another, under a pseudo-terminal. */
export function inTerminal(box, args = [], env = {}, command = [process.execPath, BIN]) {
  const child = spawn(tool("python"), ["-c", RELAY, ...command, ...args], {
    cwd: box.project,
    env: { ...box.env, TERM: "xterm", ...env },
  });
  onTestFinished(() => void child.kill());
  let raw = "";
  let seen = 0;
  child.stdout.setEncoding("utf8").on("data", (piece) => {
    raw += piece;
  });
  const text = () => stripVTControlCharacters(raw);
  return {
    raw: () => raw,
    text,
    type: (keys) => child.stdin.write(keys),
    done: new Promise((resolve) => child.on("close", resolve)),
    /** Waits until the output since the last call ends in a prompt that matches, and returns that output. */
    async prompt(pattern) {
      await until(() => pattern.test(text().slice(seen)), text);
      const output = text().slice(seen);
      seen += output.length;
      return output;
    },
  };
}

export function until(condition, describe = () => String(condition)) {
  return vi.waitFor(
    () => {
      if (!condition()) throw new Error(`still waiting: ${describe()}`);
    },
    { timeout: 90_000, interval: 20 },
  );
}
