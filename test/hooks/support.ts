import { virtualenv } from "../support/python.js";

/** Installs `class Hook` with this body, where any Python of the sandbox finds it. */
export function installHook(box, body) {
  box.env.PYTHONPATH = box.path("../site");
  return box.write({
    "../site/probe-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: probe\nVersion: 1\n",
    "../site/probe-1.dist-info/entry_points.txt": "[mxdev]\nhook = probe:Hook\nother = absent:Other\n",
    "../site/probe.py": `import atexit, json, logging, os, pathlib, signal, subprocess, sys, threading, time
import mxdev
from mxdev.config import to_bool
from mxdev.state import State
class Hook(mxdev.Hook):
    namespace = "probe"
${body.replace(/^/gm, "    ")}\n`,
  });
}

export async function withBarePython(box) {
  await virtualenv(box, "../venv");
  box.env.VIRTUAL_ENV = box.path("../venv");
  return box;
}
