// Collabora's postMessage protocol: JSON strings, each with a `MessageId` and its `Values`.

import type { Token } from "./launch.ts";

export interface Message {
  id: string;
  values: Readonly<Record<string, unknown>>;
}

interface Commands {
  Host_PostmessageReady: object;
  Grab_Focus: object;
  Action_Save: { Notify: true; DontTerminateEdit: false; DontSaveIfUnmodified: false };
  Action_SaveAs: { Notify: true; Filename: string };
  Reset_Access_Token: Token;
}

/** Exchanges messages with one frame, and only while that frame shows a page of the editor's origin. */
export class Channel {
  constructor(
    private readonly frame: HTMLIFrameElement,
    private readonly origin: string,
  ) {}

  send<Id extends keyof Commands>(id: Id, values: Commands[Id]): void {
    const message = JSON.stringify({ MessageId: id, SendTime: Date.now(), Values: values });
    this.frame.contentWindow?.postMessage(message, this.origin);
  }

  listen(receive: (message: Message) => void, signal: AbortSignal): void {
    const listener = ({ origin, source, data }: MessageEvent<unknown>) => {
      if (origin !== this.origin || source !== this.frame.contentWindow) return;
      const message = parse(data);
      if (message) receive(message);
    };
    addEventListener("message", listener, { signal });
  }
}

function parse(data: unknown): Message | undefined {
  if (typeof data !== "string") return undefined;
  try {
    const { MessageId, Values } = JSON.parse(data) as { MessageId?: unknown; Values?: object };
    return typeof MessageId === "string" ? { id: MessageId, values: { ...Values } } : undefined;
  } catch {
    return undefined;
  }
}
