// The host page's side of the postMessage protocol with one editor frame.

import type { Channel, Message } from "./channel.ts";
import type { TokenRenewal } from "./renewal.ts";

/** If the frame sends nothing for this long, the page offers a download and a retry. */
const SILENCE_MS = 20_000;
const SAVE_TIMEOUT_MS = 30_000;

interface SessionState {
  /** `silent`: the frame has sent nothing for a long time. `answering`: it has, but the document has not loaded. */
  phase: "starting" | "silent" | "answering" | "loaded" | "failed";
  isModified: boolean;
  wasModified: boolean;
}

export const STARTING: SessionState = { phase: "starting", isModified: false, wasModified: false };

/** What the frame tells the page, or asks of it. */
export type SessionEvent =
  | { kind: "state"; state: SessionState }
  | { kind: "close" | "versions" | "renamed" }
  | { kind: "saveAs"; format: string | undefined }
  /** The name of the file that the frame shows, which after a Save As is another file. */
  | { kind: "shows"; name: string };

export class EditorSession {
  #state = STARTING;
  #ended = new AbortController();
  #silence = setTimeout(() => this.#set({ phase: "silent" }), SILENCE_MS);
  #onSaved: ((response: Message["values"] | undefined) => void) | undefined;
  #saving: Promise<Message["values"] | undefined> | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly renewal: TokenRenewal,
    private readonly emit: (event: SessionEvent) => void,
  ) {
    channel.listen((message) => this.#receive(message), this.#ended.signal);
  }

  get hasEnded(): boolean {
    return this.#ended.signal.aborted;
  }

  /** Saves the document. Resolves to whether the editor confirmed the save. */
  async save(): Promise<boolean> {
    let response = await this.#requestSave();
    // Retries once with a new token: the old one may belong to a session that has ended.
    if (response?.success === false && (await this.renewal.renew())) response = await this.#requestSave();
    return response?.success === true;
  }

  /** Renews the token and saves, after the user has signed in again. The old token ended with the old session. */
  async resume(): Promise<void> {
    if (!(await this.renewal.renew())) return;
    this.channel.send("Grab_Focus", {});
    if (this.#state.isModified) await this.#requestSave();
  }

  /**
   * Saves a copy, and the frame switches to it. An export, such as to PDF, leaves the frame on its file, and
   * Collabora answers it with no `name` or not at all.
   */
  async saveAs(Filename: string): Promise<{ isSaved: boolean; name?: string } | undefined> {
    const answer = this.#saveResponse(10 * SAVE_TIMEOUT_MS);
    this.channel.send("Action_SaveAs", { Notify: true, Filename });
    const response = await answer;
    if (!response) return undefined;
    if (response.success !== true) return { isSaved: false };
    const name = textOf(response.fileName);
    // Stops renewing: the frame now shows the copy, and this file's tokens are not valid for it.
    if (name) this.renewal.stop();
    return { isSaved: true, name };
  }

  end(): void {
    this.#ended.abort();
    clearTimeout(this.#silence);
    this.renewal.stop();
  }

  #receive({ id, values }: Message): void {
    const request = requestIn(id, values);
    if (request) {
      this.emit(request);
    } else if (id === "App_LoadingStatus" && values.Status !== "Failed") {
      this.#loading(values.Status);
    } else if (id === "App_LoadingStatus" || (id === "Action_Load_Resp" && values.success === false)) {
      this.#fail(textOf(values.errorMsg));
    } else if (id === "Doc_ModifiedStatus") {
      const isModified = values.Modified === true;
      this.#set({ isModified, wasModified: this.#state.wasModified || isModified });
    } else if (id === "Action_Save_Resp") {
      this.#onSaved?.(values);
    } else if (id === "App_TokenExpiring" || id === "App_TokenExpired") {
      void this.renewal.renew();
    }
  }

  #loading(status: unknown): void {
    clearTimeout(this.#silence);
    this.channel.send("Host_PostmessageReady", {});
    if (status === "Document_Loaded") {
      if (this.#state.phase !== "loaded") this.channel.send("Grab_Focus", {});
      this.#set({ phase: "loaded" });
      this.renewal.deliver();
    } else if (this.#state.phase === "starting" || this.#state.phase === "silent") {
      this.#set({ phase: "answering" });
    }
  }

  /**
   * Marks the session as failed, unless the frame may still show changes worth copying. It then shows its own
   * error.
   */
  #fail(cause: string | undefined): void {
    clearTimeout(this.#silence);
    // Collabora's message goes to the console: it is meant for the operator, not the user.
    if (cause) console.warn(`The editor failed: ${cause}`);
    if (!this.#state.wasModified) this.#set({ phase: "failed" });
  }

  /** Requests a save. Concurrent callers share one request, because a response does not say which it answers. */
  #requestSave(): Promise<Message["values"] | undefined> {
    if (this.#saving) return this.#saving;
    this.#saving = this.#saveResponse(SAVE_TIMEOUT_MS).finally(() => (this.#saving = undefined));
    this.channel.send("Action_Save", { Notify: true, DontTerminateEdit: false, DontSaveIfUnmodified: false });
    return this.#saving;
  }

  #saveResponse(timeout: number): Promise<Message["values"] | undefined> {
    return new Promise((resolve) => {
      this.#onSaved = resolve;
      const timer = setTimeout(resolve, timeout, undefined);
      this.#ended.signal.addEventListener("abort", () => clearTimeout(timer));
    });
  }

  #set(changes: Partial<SessionState>): void {
    this.#state = { ...this.#state, ...changes };
    this.emit({ kind: "state", state: this.#state });
  }
}

/** What the message asks of the page, if anything. */
function requestIn(id: string, values: Message["values"]): SessionEvent | undefined {
  switch (id) {
    case "UI_Cancel_Password":
    case "UI_Close":
      return { kind: "close" };
    case "UI_SaveAs":
      return { kind: "saveAs", format: textOf(values.format) };
    case "UI_FileVersions":
      return { kind: "versions" };
    case "File_Rename":
      return { kind: "renamed" };
    case "Doc_Title":
      return typeof values.DocName === "string" ? { kind: "shows", name: values.DocName } : undefined;
    default:
      return undefined;
  }
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}
