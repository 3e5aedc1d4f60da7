import { type ReactNode, type RefObject, useEffect, useEffectEvent, useId, useRef } from "react";

import * as text from "../../text/index.ts";
import { Channel } from "./channel.ts";
import styles from "./Editor.module.css";
import type { Launch } from "./launch.ts";
import { TokenRenewal } from "./renewal.ts";
import { EditorSession, type SessionEvent } from "./session.ts";

// The frame has no `src` from which the browser could tell whom they are for.
const FEATURES = ["clipboard-read", "clipboard-write", "fullscreen"];

interface Props {
  id: string;
  name: string;
  launch: Launch;
  sessionRef: RefObject<EditorSession | null>;
  onEvent: (event: SessionEvent) => void;
}

/** The editor. Its token goes by POST, so that it is in no address and no history. */
export function Frame({ id, name, launch, sessionRef, onEvent }: Props): ReactNode {
  const { origin } = new URL(launch.url);
  // HTML reserves the names that start with `_`, as React's ids do.
  const target = `editor${useId()}`;
  const form = useRef<HTMLFormElement>(null);
  const frame = useRef<HTMLIFrameElement>(null);
  const emit = useEffectEvent(onEvent);

  useEffect(() => {
    if (!frame.current) return;
    const channel = new Channel(frame.current, origin);
    const session = new EditorSession(channel, new TokenRenewal(id, channel, launch), (event) => emit(event));
    sessionRef.current = session;
    form.current?.submit();
    return () => session.end();
  }, [id, launch, origin, sessionRef]);

  return (
    <>
      <form ref={form} hidden method="post" action={launch.url} target={target}>
        <input type="hidden" name="access_token" value={launch.token} />
        <input type="hidden" name="access_token_ttl" value={launch.ttl} />
      </form>
      <iframe
        ref={frame}
        name={target}
        title={text.editor.frame(name)}
        allow={FEATURES.map((feature) => `${feature} ${origin}`).join("; ")}
        className={styles.frame}
      />
    </>
  );
}
