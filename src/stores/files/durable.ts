import { constants } from "node:fs";
import { access, type FileHandle, mkdir, open, readFile, rename, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";

// Each write here is on the disk when it returns.

export async function withFile<T>(path: string, flags: string, use: (file: FileHandle) => Promise<T>): Promise<T> {
  const file = await open(path, flags);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

/** Turns the failure to find a file into `undefined`. */
export function ifPresent<T>(attempt: Promise<T>): Promise<T | undefined> {
  return attempt.catch((error: NodeJS.ErrnoException) => (error.code === "ENOENT" ? undefined : Promise.reject(error)));
}

/** A file that is not there reads as empty. */
export async function readOrEmpty(path: string): Promise<Buffer> {
  return (await ifPresent(readFile(path))) ?? Buffer.alloc(0);
}

export async function readRange(file: FileHandle, start: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, start);
  return buffer.subarray(0, bytesRead);
}

export async function requireWritableFolder(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true });
  for (let made = folder; first && made.length >= first.length; made = dirname(made)) await syncFolderOf(made);
  await access(folder, constants.W_OK);
}

export async function appendToFile(path: string, text: string): Promise<void> {
  const size = await withFile(path, "a", async (file) => {
    await file.appendFile(text);
    await file.datasync();
    return (await file.stat()).size;
  });
  if (size === Buffer.byteLength(text)) await syncFolderOf(path);
}

export function truncateFile(path: string, size: number): Promise<void> {
  return withFile(path, "r+", async (file) => {
    await file.truncate(size);
    await file.datasync();
  });
}

/** A reader, or a crash, finds all of the old content or all of the new. The caller holds the file's lock. */
export async function replaceFile(
  path: string,
  content: Buffer | string,
  lastCheck?: () => Promise<void>,
): Promise<void> {
  const { mode } = await stat(path);
  await discardDraft(path);
  await withFile(draftOf(path), "wx", async (file) => {
    await file.chmod(mode);
    await file.writeFile(content);
    await file.sync();
  });
  await lastCheck?.();
  await rename(draftOf(path), path);
  await syncFolderOf(path);
}

/** Removes what an interrupted `replaceFile` left. */
export function discardDraft(path: string): Promise<void> {
  return rm(draftOf(path), { force: true });
}

function draftOf(path: string): string {
  return `${path}.ambo-draft`;
}

/** A file's name is durable only once its folder is. Windows cannot open a folder. */
async function syncFolderOf(path: string): Promise<void> {
  if (process.platform !== "win32") await withFile(dirname(path), "r", (folder) => folder.sync());
}
