// Minimises a slow function, evaluating the points of each round concurrently.
//
//   node client.js [ADDRESS]
//
// Given the address of `secant relay --journal FILE`, it resumes after a crash.

import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

/**
 * Stands for a job that runs elsewhere. It must not block the event loop, which
 * responds to the server's pings.
 * @param {number[]} point
 * @returns {Promise<number>}
 */
async function simulate([x, y]) {
  await sleep(80 * Math.random());
  return 100 * (y - x * x) ** 2 + (1 - x) ** 2;
}

/** @param {{id: number, x: number[]}} point */
async function answer({ id, x }) {
  try {
    return { id, f: await simulate(x) };
  } catch (error) {
    return { id, failure: String(error) };
  }
}

const contract = fileURLToPath(new URL("../../proto/secant/v1/secant.proto", import.meta.url));
const definition = loadSync(contract, { longs: Number, enums: String, defaults: true });
const { OptimizerService } = grpc.loadPackageDefinition(definition).secant.v1;

const client = new OptimizerService(process.argv[2] ?? "127.0.0.1:7878", grpc.credentials.createInsecure());
const metadata = new grpc.Metadata();
if (process.env.SECANT_TOKEN) metadata.set("authorization", `Bearer ${process.env.SECANT_TOKEN}`);

const stream = client.minimize(metadata);
stream.write({ start: { x0: [-1.2, 1], parallelism: 8 } });
let computed = 0; // A relay asks only for what its journal lacks.
try {
  for await (const { evaluate, result } of stream) {
    // Each answer goes out when it is ready: the order makes no difference.
    for (const point of evaluate?.points ?? []) {
      computed++;
      answer(point).then((ready) => stream.write({ reply: { answers: [ready] } }));
    }
    if (result) {
      console.log(result.message);
      console.log(`x = ${result.x.join(" ")}\nf = ${result.f}`);
      console.log(`evaluations = ${result.evaluations}\ncomputed = ${computed}\nrounds = ${result.rounds}`);
      process.exitCode = result.success ? 0 : 1;
    }
  }
} catch (error) {
  console.error(`the run failed: ${error.message}`);
  process.exitCode = 2;
} finally {
  client.close();
}
