import { MODEL } from "../support/server.js";
import { allDiffer, rest } from "./request.js";
import { json, query } from "./tuples.js";
import { ALLOWED, NEW } from "./world.js";

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
const ROUTES = [
  ["read", "/relation-tuples"],
  ["read", "/relation-tuples/check"],
  ["read", "/relation-tuples/check/openapi"],
  ["read", "/relation-tuples/batch/check"],
  ["read", "/relation-tuples/expand?namespace=Doc&object=plan&relation=viewers"],
  ["read", "/namespaces"],
  ["read", "/health/ready"],
  ["read", "/version"],
  ["write", "/admin/relation-tuples"],
  ["opl", "/opl/syntax/check"],
];
const ABOUT = ["/health/alive", "/health/ready", "/version"];
const OTHERS = ["/", "/health", "/metrics/prometheus", "/namespaces", "/admin/relation-tuples"];

const getFrom = (port) => (path) => rest(port, "GET", path);
const checksAt = (path) => [
  rest("read", "GET", `${path}?${query(ALLOWED)}`),
  rest("read", "POST", path, json(ALLOWED)),
];
const syntax = (text) => rest("opl", "POST", "/opl/syntax/check", text);

function byMethod(port, method, path) {
  const request = rest(port, method, path);
  const isAdded = method === "POST" && path.includes("/expand");
  return isAdded ? request.differs("Expand by POST", { status: 400 }) : request;
}

export const methods = ROUTES.flatMap(([port, path]) =>
  METHODS.map((method) => byMethod(port, method, path)),
);

export const paths = [
  ...["read", "write", "opl"].flatMap((port) => [...ABOUT, ...OTHERS].map(getFrom(port))),
  ...OTHERS.map(getFrom("metrics")),
  ...allDiffer("Health on the metrics port", { status: 200 }, ABOUT.map(getFrom("metrics"))),
  ...[
    "/relation-tuples/check/",
    "/relation-tuples/check/openapi/",
    "//relation-tuples/check",
    "/relation-tuples//check",
    "/relation-tuples/./check",
    "/x/../relation-tuples/check",
    "/relation-tuples/check//",
    "/relation-tuples%2Fcheck",
    "/Relation-Tuples/Check",
    "/relation-tuples/check/more",
    "/check",
  ].flatMap(checksAt),
  ...["/relation-tuples/", "/namespaces/", "/health/ready/"].map(getFrom("read")),
  ...allDiffer("Escaped letter in a path", { status: 404 }, checksAt("/relation-tuples/%63heck")),
  rest("write", "PUT", "/admin/relation-tuples/", json(NEW)),
  rest("write", "PUT", "//admin/relation-tuples", json(NEW)),
  rest("write", "PUT", "/relation-tuples", json(NEW)),
  rest("read", "PUT", "/admin/relation-tuples", json(NEW)),
  rest("read", "POST", "/ory.keto.relation_tuples.v1alpha2.VersionService/GetVersion", {}),
];

export const models = [
  syntax(MODEL),
  syntax(""),
  syntax("not a model"),
  ...allDiffer("Syntax errors", { status: 200 }, [
    syntax(MODEL.replace("Doc[]", "Dog[]")),
    syntax(MODEL.replace("permits.view", "permits.see")),
    syntax("class {"),
    syntax(JSON.stringify(MODEL)),
  ]),
  syntax(`\ufeff${MODEL}`).differs("Model's encoding", { status: 200, body: {} }),
  syntax(Buffer.from([0xff, 0x41, 0x80])).differs("Model's encoding", { status: 400 }),
];
