// Sends one request, and reduces its answer to what a client can act on: no error wording, and no
// order where Keto promises none.

import { request as httpRequest, STATUS_CODES } from "node:http";
import { join } from "node:path";
import { text as readText } from "node:stream/consumers";

import { Client, compressionAlgorithms, credentials, status } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const SERVICES = loadSync(
  ["check", "expand", "read", "syntax", "version", "write"].map((name) => `${name}.proto`),
  { includeDirs: [join(import.meta.dirname, "../../origin/service/proto")], keepCase: true, enums: String },
);
const UNORDERED = ["children", "namespaces", "relation_tuples"];
const OPAQUE = ["error", "message", "next_page_token", "snaptoken", "version"];
// A client that does not know these fields skips them.
const ADDED_BY_STILE = ["cut", "help"];

/** A body that is not a string or a buffer is sent as JSON. */
export async function http(server, port, method, path, body, headers = {}) {
  const [host, number] = server[port].split(":");
  const isRaw = body === undefined || typeof body === "string" || Buffer.isBuffer(body);
  const bytes = isRaw ? (body ?? "") : JSON.stringify(body);
  headers = { "content-length": Buffer.byteLength(bytes), ...headers };
  const response = await new Promise((resolve) => {
    const options = { host, port: number, method, path, headers, agent: false };
    httpRequest(options, resolve).on("error", resolve).end(bytes);
  });
  if (response instanceof Error) return { status: response.code };

  const text = await readText(response);
  const isJson = text !== "" && response.headers["content-type"]?.startsWith("application/json");
  const { location } = response.headers;
  return { status: response.statusCode, location, body: isJson ? JSON.parse(text) : undefined };
}

/** `name` is `Service/Method`. A buffer is sent as it is, to a name given with its package. */
export function grpc(server, port, name, message, { gzip = false } = {}) {
  const [service, methodName] = name.split("/");
  const methods = Object.entries(SERVICES).find(([full]) => full.endsWith(`.${service}`))?.[1];
  const asIs = (bytes) => bytes;
  const method = Buffer.isBuffer(message)
    ? { path: `/${name}`, requestSerialize: asIs, responseDeserialize: (it) => it.toString("hex") }
    : methods[methodName];
  const client = new Client(server[port], credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
    "grpc.default_compression_algorithm": compressionAlgorithms[gzip ? "gzip" : "identity"],
  });
  return new Promise((resolve) => {
    const { path, requestSerialize, responseDeserialize } = method;
    client.makeUnaryRequest(path, requestSerialize, responseDeserialize, message, (error, body) =>
      resolve({ status: status[error?.code ?? status.OK], body }),
    );
  }).finally(() => client.close());
}

export function normalise({ status, location, body }) {
  const error = body?.error;
  const saysOnlyItsStatus = error?.code === status && error.status === STATUS_CODES[status];
  return {
    status,
    location: location?.split(/[?&]/).sort(),
    body: saysOnlyItsStatus ? undefined : plain(body),
  };
}

function plain(value, key) {
  if (Array.isArray(value)) {
    const items = value.map((item) => plain(item, key === "snaptokens" ? "snaptoken" : ""));
    const byText = (a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b));
    return UNORDERED.includes(key) ? items.sort(byText) : items;
  }
  if (value instanceof Object) {
    const keys = Object.keys(value).filter((it) => !ADDED_BY_STILE.includes(it));
    return Object.fromEntries(keys.sort().map((it) => [it, plain(value[it], it)]));
  }
  return OPAQUE.includes(key) && typeof value === "string" && value !== "" ? "…" : value;
}
