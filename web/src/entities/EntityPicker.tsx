import { keepPreviousData, useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import * as Aria from "react-aria-components";

import { api, body, describeError, type Entity, type Schemas } from "../api/index.ts";
import * as text from "../text/index.ts";
import field from "../ui/Field.module.css";
import { Avatar, classes, Popover } from "../ui/index.ts";
import menu from "../ui/Menu.module.css";
import { distinguish, isGroup } from "./names.ts";
import styles from "./EntityPicker.module.css";

const TYPING_PAUSE_MS = 120;

/** What has been typed, and who has been chosen among its matches. */
export interface Choice {
  search: string;
  match?: Schemas["Match"];
}

export const NOBODY: Choice = { search: "" };

interface Props {
  label: string;
  value: Choice;
  onChange: (choice: Choice) => void;
  usersOnly?: boolean;
  without?: readonly Entity[];
  autoFocus?: boolean;
  className?: string;
}

/** Finds a user or a group in the directory. Its form is not submitted until one is chosen. */
export function EntityPicker({
  label,
  value,
  onChange,
  usersOnly,
  without = [],
  autoFocus,
  className,
}: Props): ReactNode {
  const words = text.sharing.picker;
  const q = value.search.trim();
  const { data, error, isFetching } = useQuery({
    queryKey: ["directory", q],
    queryFn: ({ signal }) => lookUp(q, signal),
    enabled: q !== "",
    placeholderData: keepPreviousData,
    meta: { refetchOnChange: false },
  });
  const found = q === "" ? [] : (data?.matches ?? []);
  const matches = found.filter(({ entity }) => !without.includes(entity) && !(usersOnly && isGroup(entity)));
  const status = isFetching ? words.searching : error ? describeError(error) : words.nobody;
  const describe = (match: Schemas["Match"]) =>
    distinguish(
      match,
      found.filter(({ name }) => name === match.name),
    );

  return (
    <Aria.ComboBox
      items={matches}
      inputValue={value.match?.name ?? value.search}
      onInputChange={(search) => search !== value.match?.name && onChange({ search })}
      value={value.match?.entity ?? null}
      onChange={(key) => key !== null && onChange({ ...value, match: matches.find((it) => it.entity === key) })}
      validate={() => (value.match ? null : words.required)}
      // Clears the error as soon as a match is chosen. React Aria would keep it until the field loses focus.
      isInvalid={value.match ? false : undefined}
      allowsCustomValue
      allowsEmptyCollection={q !== ""}
      className={classes(field.field, className)}
    >
      <Aria.Label className={field.label}>{label}</Aria.Label>
      <Aria.Input autoFocus={autoFocus} placeholder={usersOnly ? words.users : words.anyone} className={field.input} />
      {value.match && (
        <Aria.Text slot="description" className={field.description}>
          {describe(value.match)}
        </Aria.Text>
      )}
      <Aria.FieldError className={field.error} />
      <Popover className={styles.popover}>
        {/* The list needs a landmark of its own, because it is rendered outside the dialog. */}
        <section aria-label={words.matches}>
          <Aria.ListBox<Schemas["Match"]>
            className={classes(menu.menu, styles.matches)}
            renderEmptyState={() => <p className={styles.status}>{status}</p>}
          >
            {({ entity, name, email }) => (
              <Aria.ListBoxItem id={entity} textValue={name} className={menu.item}>
                <Avatar name={name} entity={entity} />
                <span className={menu.words}>
                  <Aria.Text slot="label">{name}</Aria.Text>
                  <Aria.Text slot="description">{describe({ entity, name, email })}</Aria.Text>
                </span>
              </Aria.ListBoxItem>
            )}
          </Aria.ListBox>
        </section>
      </Popover>
    </Aria.ComboBox>
  );
}

/** Searches the directory after a short pause, so that the next keystroke usually aborts it before it is sent. */
async function lookUp(q: string, signal: AbortSignal): Promise<Schemas["Matches"]> {
  await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE_MS));
  return body(api.GET("/api/directory", { params: { query: { q } }, signal }));
}
