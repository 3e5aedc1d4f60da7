import assert from "node:assert/strict";
import { test } from "node:test";

import { Gateway } from "@stile/engine/client";

/** Answers the client's requests in place of a gateway, and keeps them. */
function serve(t, answer) {
  const requests = [];
  t.mock.method(globalThis, "fetch", async (url, { method, headers, body }) => {
    const request = { method, url, headers, body: typeof body === "string" ? JSON.parse(body) : body };
    requests.push(request);
    return answer(request);
  });
  return requests;
}

const settle = () => new Promise(setImmediate);

test("one request serves many watches, answers follow the gateway, and none outlives a failure", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout", "Date"] });
  let edit = true;
  const requests = serve(t, ({ body }) =>
    edit === undefined
      ? Response.json({ error: { message: "down" } }, { status: 503 })
      : Response.json({ objects: [{ namespace: "Note", ids: body.objects.Note, permits: { edit } }], lifetime_ms: 7000 }),
  );
  const errors = [];
  const gateway = new Gateway({ url: "http://gateway/", token: () => "jwt", onError: (it) => errors.push(it.status) });
  const stops = Array.from({ length: 501 }, (_, id) => gateway.watch("Note", String(id)));
  const after = async (milliseconds) => {
    t.mock.timers.tick(milliseconds);
    await settle();
    return gateway.can("edit", "Note", "500");
  };

  assert.equal(gateway.can("edit", "Note", "500"), undefined);
  assert.equal(await after(0), true);
  assert.deepEqual(requests.map((it) => it.body.objects.Note.length), [500, 1]);
  assert.deepEqual([requests[0].url, requests[0].headers.Authorization], ["http://gateway/me/abilities", "Bearer jwt"]);
  assert.equal(gateway.can("constructor", "Note", "500"), false);

  edit = false;
  assert.equal(await after(2000), false);
  edit = undefined;
  assert.deepEqual([await after(2000), errors], [undefined, [503]]);
  edit = true;
  gateway.refresh("a revision");
  assert.deepEqual([await after(0), requests.at(-1).headers["Stile-Min-Revision"]], [true, "a revision"]);

  for (const stop of stops) stop();
  const count = requests.length;
  assert.deepEqual([await after(2000), await after(60_000), requests.length], [undefined, undefined, count]);
});

test("a large file goes in parts, a failed upload is aborted, and no name leads to another file", async (t) => {
  let status = 200;
  const requests = serve(t, ({ method, body }) => {
    if (method === "PUT") return new Response(null, { status });
    if (method === "DELETE" || body.complete) return new Response(null, { status: 204 });
    return Response.json(body.part ? { url: "http://bucket", headers: {} } : { upload: "u", part_size: 2, part_count: 2 });
  });
  const gateway = new Gateway({ url: "http://gateway", token: () => undefined });

  await gateway.upload(["a b"], new Blob(["xyz"]));
  const parts = requests.filter((it) => it.method === "PUT").map((it) => it.body.text());
  assert.deepEqual([await Promise.all(parts), requests.at(-1).body], [["xy", "z"], { size: 3, upload: "u", complete: true }]);

  status = 403;
  await assert.rejects(gateway.upload(["a b"], new Blob(["xyz"])), { name: "GatewayError", status });
  assert.equal(requests.at(-1).url, "http://gateway/me/files/a%20b?upload=u");
  for (const name of ["..", "a/b", ""]) await assert.rejects(gateway.deleteFile(["notes", name]), RangeError);
});
