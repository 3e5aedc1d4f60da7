import { useMutation, useQuery } from "@tanstack/react-query";
import { Link2, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";

import { api, body, describeError, type Item, keys, type Schemas } from "../../api/index.ts";
import { changeShare, refreshAccess } from "../../access/shares.ts";
import { ANONYMOUS } from "../../entities/names.ts";
import credentials from "../../identity/Credentials.module.css";
import { type Credential, CredentialRow, NewSecret } from "../../identity/Credentials.tsx";
import { links } from "../../text/links.ts";
import { Button, confirm, Notice, openDialog, toastError } from "../../ui/index.ts";
import { useFocusOnRemoval } from "../../ui/useFocusOnRemoval.ts";
import { NewLinkDialog } from "./NewLinkDialog.tsx";
import styles from "./ShareList.module.css";

const words = links.list;

/** An item's links, each with what it gives and when it was last opened. */
export function Links({ item }: { item: Item }): ReactNode {
  const { data, error } = useQuery({
    queryKey: [...keys.item(item.id), "links"],
    queryFn: ({ signal }) => body(api.GET("/api/items/{id}/links", { params: { path: { id: item.id } }, signal })),
    staleTime: 0,
  });
  const [created, setCreated] = useState<Schemas["NewLink"]>();
  const heading = useFocusOnRemoval(data?.links.length ?? 0);
  const stop = useMutation({
    mutationFn: () => changeShare({ item: item.id, entity: ANONYMOUS, level: "hidden" }),
    onError: (failure) => toastError(failure),
    onSettled: refreshAccess,
  });

  async function add(): Promise<void> {
    const made = await openDialog<Schemas["NewLink"]>((close) => <NewLinkDialog item={item} onClose={close} />);
    if (!made) return;
    setCreated(made);
    await refreshAccess();
  }

  function asCredential(link: Schemas["LinkView"]): Credential {
    const question = { title: words.confirmTitle, message: words.confirm, action: words.remove, isDestructive: true };
    const run = async () => {
      if (!(await confirm(question))) return;
      const path = { id: item.id, link: link.id };
      await api.DELETE("/api/items/{id}/links/{link}", { params: { path } }).finally(refreshAccess);
      setCreated((shown) => (shown?.id === link.id ? undefined : shown));
    };
    return {
      id: link.id,
      title: links.title(link),
      detail: links.detail(link, link.issuer_name),
      badge: links.states[link.state],
      removal: { label: words.remove, name: words.removeNamed(link), run },
    };
  }

  return (
    <div className={styles.links}>
      <div className={styles.heading}>
        <h3 ref={heading} tabIndex={-1}>
          {words.title}
        </h3>
        <Button size="small" icon={Plus} onPress={() => void add()}>
          {words.add}
        </Button>
      </div>
      {created && <NewSecret label={words.created} secret={created.url} note={words.shownOnce} />}
      {error && !data && <Notice tone="warning">{describeError(error)}</Notice>}
      {data?.is_linked_from_above && (
        <Notice>
          {words.fromAbove}{" "}
          <Button size="small" isPending={stop.isPending} onPress={() => stop.mutate()}>
            {words.stop}
          </Button>
        </Notice>
      )}
      {data && data.links.length > 0 ? (
        <ul aria-label={words.title} className={credentials.list}>
          {data.links.map((link) => (
            <CredentialRow key={link.id} icon={Link2} {...asCredential(link)} />
          ))}
        </ul>
      ) : (
        data?.is_linked_from_above === false && <p className={styles.hint}>{words.none}</p>
      )}
    </div>
  );
}
