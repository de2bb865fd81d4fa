const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of its path is not a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would be larger than the system allows",
  EROFS: "the disk is read-only",
  EEXIST: "it exists already",
  ENOTEMPTY: "it exists already",
  ENAMETOOLONG: "its name is too long",
  ELOOP: "its links go round in a circle",
};

/** Why the file system refused, without the absolute path that Node's own message holds. Undefined for other errors. */
export function diskFailure(error: unknown): string | undefined {
  const { code, syscall, path } = Object(error);
  // Node puts this character for the bytes of a name that it cannot decode.
  if (code === "ENOENT" && String(path).includes("\ufffd"))
    return "its name is not UTF-8, and may be in a legacy code page";
  return typeof code === "string" && syscall ? (CAUSES[code] ?? `the system reports ${code}`) : undefined;
}
