import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "react-aria-components";

import { itemQuery } from "../../api/index.ts";
import { urls } from "../../navigation/urls.ts";

/** A link to the item that an `fs:` permission is about. Renders nothing for other permissions. */
export function ItemLink({ permission }: { permission: string }): ReactNode {
  const [, id = ""] = /^fs:([\da-f-]{36})(?::|$)/.exec(permission) ?? [];
  const { data: item } = useQuery({ ...itemQuery(id), enabled: id !== "", meta: { refetchOnChange: false } });
  return (
    item && (
      <>
        {" · "}
        <Link href={urls.item(item)}>{item.name}</Link>
      </>
    )
  );
}
