import assert from "node:assert/strict";
import { test } from "node:test";

import { Engine } from "@stile/engine";

import { insert, refusal, repositoryFile } from "./support.js";

const library = (ending) => repositoryFile(`engine/tests/engine/languages/library.${ending}`);
const user = (object) => ({ subject_set: { namespace: "user", object, relation: "" } });

test("each language has wildcards, which a list gives as everyone with exceptions", () => {
  for (const [ending, relation] of [["fga", "reader"], ["json", "reader"], ["zed", "read"]]) {
    using engine = new Engine({ files: { [`library.${ending}`]: Buffer.from(`\ufeff${library(ending)}`, "utf16le") } });
    engine.load("shelf:a#reader@user:*\nshelf:a#banned@user:eve\nshelf:a#editor@user:ines\nshelf:b#editor@user:omar");
    const readers = { namespace: "shelf", object: "a", relation };
    assert.deepEqual(["new", "eve"].map((name) => engine.check({ ...readers, ...user(name) })), [true, false]);
    assert.deepEqual(engine.listAudience(readers), {
      subjects: [user("ines")],
      everyone: [{ namespace: "user", except: ["eve"] }],
    });
    assert.deepEqual(engine.listSubjects(readers), [user("ines"), user("omar")]);
    refusal("misfit", () => engine.apply([insert("shelf:a#editor@user:*")]));

    const { nodes, links } = engine.diagram();
    assert.ok(nodes.some(({ variant }) => variant === "wildcard"));
    assert.ok(links.some(({ condition }) => condition === "small"));
  }
});

test("a model may be several files, and a fault names its file", () => {
  const files = {
    "user.ts": "class User implements Namespace {}",
    "doc.ts": "class Doc implements Namespace {\n related: { viewers: User[] } }",
  };
  using engine = new Engine({ files });
  engine.load("Doc:a#viewers@User:ines");

  const { diagnostics } = refusal("invalid_model", () => engine.setModel({ files: { ...files, "user.ts": "" } }));
  assert.deepEqual(diagnostics.map(({ file, line }) => [file, line]), [["doc.ts", 2]]);
  assert.match(diagnostics[0].rendered, /doc\.ts:2:/);
  refusal("invalid_model", () => engine.setModel({ files: { ...files, "more.zed": "definition user {}" } }), /cannot join/);
  refusal("invalid_encoding", () => engine.setModel({ files: { ...files, "bad.ts": Uint8Array.of(0xc3) } }), /^bad\.ts: /);
  for (const model of [{ files: {} }, { files: [files] }, { files: { "a.ts": 1 } }, { files, strict: true }, { files, namespaces: [] }]) {
    refusal("invalid_argument", () => engine.setModel(model));
  }
  refusal("over_limit", () => new Engine({ files }, { limits: { modelBytes: 80 } }), /modelBytes/);
  assert.equal(engine.check("Doc:a#viewers@User:ines"), true);
});
