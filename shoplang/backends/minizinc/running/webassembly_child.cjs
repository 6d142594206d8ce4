// A program: runs one request on MiniZinc's WebAssembly build, and ends once its input closes.
// Its arguments are the folder of the build and the solver's identifier.
// The solver never yields, so it gets a thread of its own while the main one watches the input.
"use strict";

const fs = require("node:fs");
const path = require("node:path");
const readline = require("node:readline");
const v8 = require("node:v8");
const { Worker, isMainThread, parentPort, workerData } = require("node:worker_threads");

function watch() {
  // Left to itself, V8 spends seconds on optimising MiniZinc's compiler, which a small model is done with sooner.
  v8.setFlagsFromString("--wasm-tiering-budget=1000000000");
  const [folder, solver] = process.argv.slice(2);
  const say = (message) => process.stdout.write(JSON.stringify(message) + "\n");
  const end = () => process.kill(process.pid, "SIGKILL");
  const input = readline.createInterface({ input: process.stdin });
  input.once("line", (line) => {
    const workerData = { folder, solver, request: JSON.parse(line) };
    const worker = new Worker(__filename, { workerData, resourceLimits: { stackSizeMb: 64 } });
    worker.on("message", say);
    worker.on("error", (error) => say({ type: "error", message: String(error) }));
    worker.on("exit", () => say({ type: "error", message: "MiniZinc ended without an answer" }));
  });
  input.on("close", end);
  process.stdout.on("error", end);
}

// The build is written as a browser's worker. It gets the two globals that it expects of one.
async function solve({ folder, solver, request }) {
  const script = path.join(folder, "minizinc-worker.js");
  let deliver;
  globalThis.addEventListener = (_, listener) => (deliver = listener);
  globalThis.postMessage = (message) => parentPort.postMessage(message);
  new Function("require", "__dirname", "__filename", fs.readFileSync(script, "utf8"))(require, folder, script);
  await deliver({ data: { wasmURL: path.join(folder, "minizinc.wasm"), dataURL: path.join(folder, "minizinc.data") } });

  const files = { "model.mzn": request.model, "data.dzn": request.data };
  const args = ["--solver", solver, "--intermediate-solutions", "--output-mode", "json"];
  args.push("--time-limit", String(request.milliseconds));
  for (const [flag, value] of Object.entries(request.options)) {
    if (value !== false) args.push(...(value === true ? [flag] : [flag, String(value)]));
  }
  await deliver({ data: { files, args: [...args, ...Object.keys(files)], jsonStream: true } });
}

if (isMainThread) watch();
else solve(workerData);
