import { useCan } from "@stile/engine/react";
import { type ReactNode, useEffect, useState } from "react";

import type { Note } from "../backend.ts";
import { type Session, USERS } from "./session.ts";

export function NotePage({ session: { user, gateway, call }, id }: { session: Session; id: string }): ReactNode {
  // These only grey controls out. The gateway decides each request again.
  const canEdit = useCan("edit", "Note", id);
  const canShare = useCan("share", "Note", id);
  const [note, setNote] = useState<Note>();
  const [draft, setDraft] = useState<string>();
  const [refusal, setRefusal] = useState("");

  const refuse = (error: Error) => setRefusal(`Refused: ${error.message}.`);
  const show = (request: Promise<Note>) => void request.then(setNote).then(() => setRefusal(""), refuse);
  useEffect(() => void call("GET", [id]).then(setNote, refuse), [call, id]);

  async function attach(file: File): Promise<Note> {
    await gateway.upload(["notes", id, file.name], file);
    return call("PATCH", [id], { attachment: file.name });
  }
  const download = (name: string) => void gateway.fileUrl(["notes", id, name]).then((url) => location.assign(url), refuse);

  return (
    <main>
      <h1>{note?.title ?? id}</h1>
      {refusal && <p role="alert">{refusal}</p>}
      {note && (
        <>
          <textarea aria-label="Text" readOnly={!canEdit} value={draft ?? note.text} onChange={(it) => setDraft(it.target.value)} />
          <button disabled={!canEdit} onClick={() => show(call("PATCH", [id], { text: draft }))}>
            Save
          </button>

          <h2>Attachments</h2>
          {note.attachments.map((name) => (
            <button key={name} className="file" onClick={() => download(name)}>
              {name}
            </button>
          ))}
          <input
            type="file"
            aria-label="Attach a file"
            disabled={!canEdit}
            onChange={({ target }) => {
              for (const file of target.files ?? []) show(attach(file));
              target.value = "";
            }}
          />

          <h2>Sharing</h2>
          {Object.entries(USERS).map(([other, name]) => {
            const isEditor = note.editors.includes(other);
            const toggle = () => show(call(isEditor ? "DELETE" : "PUT", [id, "editors", other]));
            return (
              other !== user && (
                <button key={other} disabled={!canShare} onClick={toggle}>
                  {isEditor ? `Stop ${name} editing` : `Let ${name} edit`}
                </button>
              )
            );
          })}
        </>
      )}
    </main>
  );
}
