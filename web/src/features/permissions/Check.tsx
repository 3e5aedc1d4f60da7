import { useQuery } from "@tanstack/react-query";
import { CircleCheck, CircleX, Copy } from "lucide-react";
import { type ReactNode, type Ref, useMemo, useState } from "react";
import { Form, Link } from "react-aria-components";

import { describeError, hasStatus } from "../../api/index.ts";
import { useMyEntity } from "../../entities/names.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Button, copyText, ErrorState, Notice, Skeleton, TextField } from "../../ui/index.ts";
import { ItemLink } from "./ItemLink.tsx";
import { PathwayList } from "./PathwayList.tsx";
import { pathways, shorten, type Step } from "./pathways.ts";
import { checkQuery } from "./queries.ts";
import styles from "./Permissions.module.css";

const words = text.permissions.check;

interface Props {
  /** The permission to check, or an empty string for none. */
  permission: string;
  onCheck: (permission: string) => void;
  headingRef: Ref<HTMLHeadingElement>;
}

export function Check({ permission, onCheck, headingRef }: Props): ReactNode {
  const own = useMyEntity();
  const { data, error, refetch } = useQuery({ ...checkQuery(permission), enabled: permission !== "" });
  // The field's text. It is reset when the URL names another permission.
  const [draft, setDraft] = useState({ over: permission, text: permission });
  if (draft.over !== permission) setDraft({ over: permission, text: permission });

  const result = () => {
    if (permission === "") {
      return (
        <p className={styles.hint}>
          {words.idle} <Link href={`${urls.permissions}?${new URLSearchParams({ check: own })}`}>{words.tryOwn}</Link>
        </p>
      );
    }
    if (hasStatus(error, 400, 409)) return <Notice tone="error">{describeError(error)}</Notice>;
    if (error) return <ErrorState level={3} title={words.failed} error={error} onRetry={refetch} />;
    return data ? <Reading key={permission} permission={permission} {...data} /> : <Skeleton rows={2} />;
  };

  return (
    <section className={styles.section}>
      <h2 ref={headingRef} tabIndex={-1}>
        {words.title}
      </h2>
      <Form
        className={styles.ask}
        onSubmit={(event) => {
          event.preventDefault();
          if (draft.text.trim() === permission) void refetch();
          else onCheck(draft.text.trim());
        }}
      >
        <TextField
          aria-label={words.field}
          placeholder={text.permissions.example}
          description={text.permissions.syntax}
          value={draft.text}
          onChange={(typed) => setDraft({ over: permission, text: typed })}
          className={styles.code}
          spellCheck="false"
          isRequired
        />
        <Button type="submit">{words.action}</Button>
      </Form>
      {result()}
    </section>
  );
}

interface ReadingProps {
  permission: string;
  /** The permission with any item path replaced by the item's id. */
  resolved: string;
  allowed: boolean;
  reading: Step[];
}

function Reading({ permission, resolved, allowed, reading }: ReadingProps): ReactNode {
  const found = useMemo(() => pathways(reading), [reading]);
  const sufficient = reading.find((step) => step.$ === "explode")?.to;
  const cut = reading.find((step) => step.$ === "cut");
  const time = reading.find((step) => step.$ === "time");

  return (
    <div className={styles.reading}>
      <p role="status" className={allowed ? styles.held : styles.notHeld}>
        {allowed ? <CircleCheck aria-hidden size={22} /> : <CircleX aria-hidden size={22} />}
        <span>
          {allowed ? words.held : words.notHeld} <code>{permission}</code>
          <ItemLink permission={resolved} />
        </span>
      </p>
      {sufficient && (
        <div className={styles.sufficient}>
          <span className={styles.hint}>{words.sufficient}</span>
          {sufficient.map((string) => (
            <code key={string} title={string} className={styles.string}>
              {shorten(string)}
            </code>
          ))}
        </div>
      )}
      {cut && <Notice tone="warning">{words.cut(cut.limit)}</Notice>}
      {found.length === 0 && !cut && <p>{words.nothing}</p>}
      {(["whole", "dead", "ring", "cut"] as const).map((kind) => (
        <PathwayList
          key={kind}
          title={text.permissions.pathways.kinds[kind]}
          pathways={found.filter(({ end }) => end.kind === kind)}
        />
      ))}
      <div className={styles.footer}>
        <span className={styles.hint}>{time && words.time(time.value)}</span>
        <Button variant="quiet" size="small" icon={Copy} onPress={() => void copyText(JSON.stringify(reading))}>
          {words.copy}
        </Button>
      </div>
    </div>
  );
}
