import type { Items } from "../../../items/actions.ts";
import { urls } from "../../../navigation/urls.ts";
import * as text from "../../../text/index.ts";
import { copyText, openDialog } from "../../../ui/index.ts";
import { ShareDialog, TransferDialog } from "../../sharing/index.ts";

export function share([item]: Items): Promise<void> {
  return openDialog((close) => <ShareDialog item={item} onClose={close} />);
}

export function transfer([item]: Items): Promise<void> {
  return openDialog((close) => <TransferDialog item={item} onClose={close} />);
}

export function copyLink([item]: Items): Promise<void> {
  return copyText(location.origin + urls.item(item), text.sharing.linkCopied(item.link_level));
}
