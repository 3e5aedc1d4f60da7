// The notes themselves, in memory. It reads no token and asks no permission: only allowed requests reach it.

import type { IncomingMessage, RequestListener } from "node:http";
import { json } from "node:stream/consumers";

export interface Note {
  title: string;
  text: string;
  attachments: string[];
  editors: string[];
}

/** `stile` is the URL of its write API. */
export function backend(stile: string, apiKey: string): RequestListener {
  const note = (title: string, text: string): Note => ({ title, text, attachments: [], editors: [] });
  const notes = new Map([
    ["welcome", note("Welcome", "Anyone can read this note, even without signing in.")],
    ["launch-plan", note("Launch plan", "The design team can read this note.\n\n1. Finish the icons\n2. Write the announcement")],
    ["prices", note("Prices", "Only Zoe can read this note.")],
  ]);

  async function setEditor(id: string, user: string, action: "insert" | "delete"): Promise<void> {
    const subject_set = { namespace: "User", object: user, relation: "" };
    const response = await fetch(`${stile}/admin/relation-tuples`, {
      method: "PATCH",
      headers: { Authorization: `Bearer ${apiKey}` },
      body: JSON.stringify([{ action, relation_tuple: { namespace: "Note", object: id, relation: "editors", subject_set } }]),
    });
    if (!response.ok) throw new Error(await response.text());
  }

  async function answer(request: IncomingMessage): Promise<Note | undefined> {
    const [path = ""] = (request.url ?? "").split("?");
    const [id = "", , user] = path.split("/").slice(3).map(decodeURIComponent);
    const found = notes.get(id);
    if (found && user !== undefined) {
      const isEditor = request.method === "PUT";
      await setEditor(id, user, isEditor ? "insert" : "delete");
      found.editors = found.editors.filter((it) => it !== user).concat(isEditor ? [user] : []);
    } else if (found && request.method === "PATCH") {
      const { text, attachment } = (await json(request)) as Record<string, unknown>;
      if (typeof text === "string") found.text = text;
      if (typeof attachment === "string") found.attachments.push(attachment);
    }
    return found;
  }

  return (request, response) => {
    const send = (status: number, body: object) =>
      response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(body));
    answer(request).then(
      (found) => (found ? send(200, found) : send(404, { error: { message: "there is no such note" } })),
      (error: unknown) => send(500, { error: { message: String(error) } }),
    );
  };
}
