// Reads dropped or picked files and folders into a tree.

export type Entry = FileEntry | FolderEntry;

export interface FileEntry {
  readonly kind: "file";
  readonly name: string;
  readonly file: File;
}

export interface FolderEntry {
  readonly kind: "folder";
  readonly name: string;
  readonly children: Entry[];
}

/** Reads a drop. Call it during the drop event, because the browser empties `transfer` afterwards. */
export function droppedEntries(transfer: DataTransfer): Promise<Entry[]> {
  const read = (item: DataTransferItem): Promise<Entry>[] => {
    // Something that is not on disk, such as a mail attachment, has a file but no entry.
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry) return [walk(entry)];
    return file ? [Promise.resolve(fileEntry(file))] : [];
  };
  return Promise.all([...transfer.items].flatMap(read));
}

/** Builds the tree from the paths of picked files. A picker does not report empty folders. */
export function pickedEntries(files: Iterable<File>): Entry[] {
  const top: Entry[] = [];
  const folders = new Map<string, FolderEntry>();
  for (const file of files) {
    let [siblings, path] = [top, ""];
    for (const name of file.webkitRelativePath.split("/").slice(0, -1)) {
      path += `/${name}`;
      let folder = folders.get(path);
      if (!folder) {
        folder = { kind: "folder", name, children: [] };
        folders.set(path, folder);
        siblings.push(folder);
      }
      siblings = folder.children;
    }
    siblings.push(fileEntry(file));
  }
  return top;
}

export function filesIn(entry: Entry): File[] {
  return entry.kind === "file" ? [entry.file] : entry.children.flatMap(filesIn);
}

export function flattened(entries: readonly Entry[]): Entry[] {
  return entries.flatMap(filesIn).map(fileEntry);
}

function fileEntry(file: File): FileEntry {
  return { kind: "file", name: file.name, file };
}

async function walk(entry: FileSystemEntry): Promise<Entry> {
  if (entry.isFile) {
    const file = entry as FileSystemFileEntry;
    return fileEntry(await new Promise((resolve, reject) => file.file(resolve, reject)));
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const children: Entry[] = [];
  // `readEntries` returns one batch at a time, and an empty batch at the end.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return { kind: "folder", name: entry.name, children };
    children.push(...(await Promise.all(batch.map(walk))));
  }
}
