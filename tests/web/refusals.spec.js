import { ApiError, describeError } from "../../web/src/api/errors.ts";
import { refusals as words } from "../../web/src/text/refusals.ts";
import { expect, PASSWORD, test } from "./support/index.js";

test("the server's refusals are put in the app's own words", async ({ newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const [folder, group] = await Promise.all([ines.folder("`name` is empty"), ines.group("Design")]);
  const unsent = await ines.post("uploads", { parent: ines.home, name: "unsent", size: 1 });
  const lent = await omar.folder("Lent");
  await omar.share(omar.home, ines, "write");
  await omar.share(lent, ines, "read");
  await omar.share(lent, ines, "admin", { expires_at: "2099-01-01T00:00:00Z" });
  const closed = await ines.folder("Closed");
  await ines.share(closed, "anonymous", "hidden");
  const named = (name) => ["POST", "items", { parent: ines.home, name, kind: "folder" }];
  const tagged = (tags) => ["PUT", `items/${folder.id}/tags`, { tags }];
  const sharedUntil = (expires_at) => ["PUT", `items/${folder.id}/shares/${omar.entity}`, { level: "read", expires_at }];
  const granted = (permission, more) => ["POST", "permissions/grant", { entity: omar.entity, permission, ...more }];

  for (const [request, said] of [
    [["GET", "items/nonsense"], "It doesn’t exist, or you no longer have access to it."],
    [named(" "), words.nameEmpty],
    [named(".."), words.nameDots],
    [named("a/b"), words.nameSlash],
    [named("a\nb"), words.nameControl],
    [named("a".repeat(256)), words.nameLong("255")],
    [named(folder.name), words.nameTaken(folder.name)],
    [["POST", "groups", { name: "a\nb" }], words.nameControl],
    [["POST", "groups", { name: "a".repeat(256) }], words.nameLong("255")],
    [tagged(["a".repeat(65)]), words.tagUnfit("64")],
    [tagged(Array.from({ length: 51 }, (_, number) => `${number}`)), words.tagsMany("50")],
    [["GET", `search?q=${"a".repeat(3000)}`], words.searchLong],
    [["PATCH", `items/${folder.id}`, { parent: folder.id }], words.intoItself],
    [["DELETE", `items/${ines.home}`], words.home],
    [["POST", "uploads", { parent: ines.home, name: "huge", size: 2 ** 50 }], "A file can be at most 5.5 TB."],
    [["POST", `uploads/${unsent.id}/complete`], words.bytesMissing],
    [granted("a:b", { expires_at: "2001-01-01T00:00:00Z" }), words.expiryPast],
    [sharedUntil("+020266-01-01T00:00:00Z"), words.expiryUnfit],
    [["DELETE", `groups/${group.id}/members/${ines.entity}`], words.ownerIsMember],
    [["DELETE", `items/${lent.id}/shares/${ines.entity}`], words.wouldOutlast],
    [["POST", `items/${closed.id}/links`, { access: "read" }], words.linksStopped],
    [granted("a::b"), words.componentEmpty("2")],
    [granted("a:\n"), words.componentControl("2")],
    [granted("a\\b"), words.componentEscape("1")],
    [granted("a".repeat(2000)), words.permissionLong],
    [granted(`fs:${folder.id}:fly`), words.permissionOfFile],
    [granted("a:b", { entity: "anonymous" }), words.permissionHolder],
    [granted("a:b", { extra: "a".repeat(100_000) }), words.extraLarge],
    [["POST", "auth/password", { current_password: PASSWORD, new_password: "short" }], words.passwordLength("8", "1024")],
    // A parser's words, for which the app has none of its own.
    [["POST", "items", { parent: 1 }], words.other],
  ]) {
    const error = await ApiError.from(await ines.fetch(...request));
    expect.soft(describeError(error), error.message).toBe(said);
  }
});
