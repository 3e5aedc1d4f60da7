import { type ReactNode, type SyntheticEvent, useState } from "react";
import * as Aria from "react-aria-components";

import { ApiError, describeError } from "../api/errors.ts";
import * as text from "../text/index.ts";
import { Notice } from "./Notice.tsx";
import { toastError } from "./toastQueue.ts";

/** What to say of a failure. It goes under `field` if the form has it, and otherwise at the top. */
export interface Refusal {
  message: string;
  field?: string;
}

interface Props<Field extends string> {
  action: (values: Record<Field, string>) => Promise<unknown>;
  /** For failures that this form has better words for than `describeError`. */
  explain?: (error: ApiError) => Refusal | undefined;
  className?: string;
  children: (isPending: boolean) => ReactNode;
}

/** A form of named fields, which keeps what was typed when the server refuses it. */
export function Form<Field extends string>({ action, explain, className, children }: Props<Field>): ReactNode {
  const [isPending, setIsPending] = useState(false);
  const [failure, setFailure] = useState<{ ofForm?: string; ofFields?: Record<string, string> }>({});

  function refuse(form: HTMLFormElement, error: unknown): void {
    // Falls back to a toast if the form's dialog was closed during the request.
    if (!form.isConnected) {
      toastError(error, text.common.notSaved);
      return;
    }
    const known = error instanceof ApiError ? error : undefined;
    const { message, field = "" } = (known && explain?.(known)) ?? { message: describeError(error), field: known?.field };
    const input = form.elements.namedItem(field);
    setFailure(input ? { ofFields: { [field]: message } } : { ofForm: message });
    if (input instanceof HTMLInputElement) input.focus();
  }

  function submit(event: SyntheticEvent<HTMLFormElement>): void {
    event.preventDefault();
    if (isPending) return;
    const form = event.currentTarget;
    setFailure({});
    setIsPending(true);
    action(Object.fromEntries(new FormData(form)) as Record<Field, string>)
      .catch((error: unknown) => refuse(form, error))
      .finally(() => setIsPending(false));
  }

  return (
    <Aria.Form onSubmit={submit} validationErrors={failure.ofFields} className={className}>
      {failure.ofForm && <Notice tone="error">{failure.ofForm}</Notice>}
      {children(isPending)}
    </Aria.Form>
  );
}
