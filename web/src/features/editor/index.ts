export { NEW_DOCUMENTS, UNLOCK, useEditorStatus } from "./actions.ts";
