const TYPES = new Map(Object.entries({
  json: "application/json",
  csv: "text/csv; charset=utf-8",
  png: "image/png",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  html: "text/html; charset=utf-8",
}));

export function mediaTypeOf(location: string): string {
  return TYPES.get(location.split(".").pop()!.toLowerCase()) ?? "application/octet-stream";
}

/** A Content-Disposition that saves a file under its name, whatever characters that has. */
export function asAttachment(name: string): string {
  const encoded = encodeURIComponent(name.toWellFormed())
    .replace(/['()*]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return `attachment; filename*=UTF-8''${encoded}`;
}
