export const editor = {
  frame: (name: string) => `Editor for ${name}`,
  open: "Open in the editor",
  close: "Close the editor",
  download: "Download",
  unsaved: "Unsaved changes",
  viewOnly: "View only",
  beingEdited: "Being edited",
  couldNotOpen: "This file could not be opened",

  unavailable: {
    absent: {
      title: "No editor is set up",
      message: "This drive has no Collabora Online to open documents in. You can download the file instead.",
    },
    unreachable: {
      title: "The editor can’t be reached",
      message: "Collabora Online is not answering. Try again shortly, or download the file.",
    },
    unsupported: {
      title: "The editor doesn’t open this kind of file",
      message: "You can download it instead.",
    },
    failed: {
      title: "The editor could not open this file",
      message: "Try again, or download the file.",
    },
  },
  silent: "The editor has not answered yet. You can wait, try again, or download the file.",

  revoked: {
    title: "You no longer have access to this file",
    message: "It was deleted, or is no longer shared with you.",
    withChanges:
      "You no longer have access to this file, so your changes can’t be saved. Copy what you want to keep before you close it.",
    readOnly: "You can no longer edit this file, so changes can’t be saved. Copy what you want to keep.",
    reopen: "Reopen to view",
  },

  lockedOut: {
    locked:
      "This file is read-only, because another editing session has locked it. If nobody is editing it, that lock was left behind and you can unlock it.",
    free: "This file was locked when you opened it. It is free now.",
    reopen: "Reopen to edit",
  },

  leave: {
    title: "Leave without saving?",
    message: "Your latest changes could not be saved. If you leave now, they may be lost.",
    action: "Leave anyway",
  },

  saveAs: {
    title: "Save a copy",
    name: "Name",
    description: "It goes in the same folder, and you go on editing the copy.",
    saved: (name: string) => `Saved as “${name}”`,
    failed: "The copy could not be saved.",
  },

  create: {
    kinds: { document: "New document", spreadsheet: "New spreadsheet", presentation: "New presentation" },
    names: {
      document: "Untitled document",
      spreadsheet: "Untitled spreadsheet",
      presentation: "Untitled presentation",
    },
    failed: "The file could not be made.",
  },

  unlock: {
    action: "Unlock",
    title: (name: string) => `Unlock “${name}”?`,
    message:
      "Do this if an editor has crashed and left the file locked. Anyone who is still editing it may be unable to save.",
    failed: "The file could not be unlocked.",
  },
};
