import { GatewayContext } from "@stile/engine/react";
import { type ReactNode, useEffect, useState, useSyncExternalStore } from "react";
import { createRoot } from "react-dom/client";

import { NotePage } from "./note.tsx";
import { type Session, signIn, USERS } from "./session.ts";

function App(): ReactNode {
  const [session, setSession] = useState(() => signIn(""));
  const id = useSyncExternalStore(onNavigation, () => location.hash.slice(1) || "welcome");
  return (
    <GatewayContext value={session.gateway}>
      <header>
        <strong>Notes</strong>
        <label>
          Signed in as{" "}
          <select value={session.user} onChange={(event) => setSession(signIn(event.target.value))}>
            {Object.entries({ "": "Nobody", ...USERS }).map(([user, name]) => (
              <option key={user} value={user}>
                {name}
              </option>
            ))}
          </select>
        </label>
      </header>
      <NoteList key={session.user} session={session} current={id} />
      <NotePage key={`${session.user}/${id}`} session={session} id={id} />
    </GatewayContext>
  );
}

function NoteList({ session, current }: { session: Session; current: string }): ReactNode {
  const [ids, setIds] = useState<string[]>([]);
  useEffect(() => void Array.fromAsync(session.gateway.objects("read", "Note")).then(setIds), [session]);
  return (
    <nav aria-label="Your notes">
      {ids.map((id) => (
        <a key={id} href={`#${id}`} aria-current={id === current ? "page" : undefined}>
          {id}
        </a>
      ))}
    </nav>
  );
}

function onNavigation(listener: () => void): () => void {
  addEventListener("hashchange", listener);
  return () => removeEventListener("hashchange", listener);
}

createRoot(document.getElementById("root") ?? document.body).render(<App />);
