import assert from "node:assert/strict";
import { after, test } from "node:test";

import { numberedName } from "../../web/src/items/fileTypes.ts";
import { Account } from "./support/account.js";
import { startDrive } from "./support/drive.js";

const drive = await startDrive("--open-signup");
after(drive.stop);

test("the page numbers a name as the server does", async () => {
  const ines = await Account.register(drive.url, "Ines");
  const files = ["a.txt", "b (9).txt", "c.TAR.gz", ".tar.gz", ".profile", "v1.2", "Dr. O", "d (2024).7z", "e (01)", "f.c++"];
  const items = await Promise.all([...files.map((name) => ines.file(name)), ines.folder("example.com")]);
  for (const item of items) {
    for (const attempt of [2, 3]) {
      const copy = await ines.post(`items/${item.id}/copy`, { parent: ines.home });
      assert.equal(numberedName(item, attempt), copy.name);
    }
  }
});
