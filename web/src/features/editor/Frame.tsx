import { type ReactNode, type RefObject, useEffect, useEffectEvent, useId, useRef } from "react";

import * as text from "../../text/index.ts";
import { Channel } from "./channel.ts";
import styles from "./Editor.module.css";
import type { Launch } from "./launch.ts";
import { TokenRenewal } from "./renewal.ts";
import { EditorSession, type SessionEvent } from "./session.ts";

// The features that the frame may use. It has no `src`, so `allow` must name the editor's origin for each.
const FEATURES = ["clipboard-read", "clipboard-write", "fullscreen"];

interface Props {
  id: string;
  name: string;
  launch: Launch;
  sessionRef: RefObject<EditorSession | null>;
  onEvent: (event: SessionEvent) => void;
}

/** The editor's frame. The token is sent by a form POST, which keeps it out of URLs and the history. */
export function Frame({ id, name, launch, sessionRef, onEvent }: Props): ReactNode {
  const { origin } = new URL(launch.url);
  // The frame's name needs a prefix: React's ids start with `_`, and HTML reserves such names.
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
