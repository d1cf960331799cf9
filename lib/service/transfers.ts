/** Direct transfers between a client and the store, so that no large body passes through the API. */
export interface Transfers {
  /** An address that gives the file without a token, for a while. */
  downloadUrl(location: string): Promise<string>;
  /** An address to PUT exactly `size` bytes to: the file, or one part of it. */
  uploadUrl(
    location: string,
    size: number,
    part?: { uploadId: string; number: number },
  ): Promise<string>;
  startUpload(location: string): Promise<string>;
  completeUpload(location: string, uploadId: string, etags: readonly string[]): Promise<void>;
  abortUpload(location: string, uploadId: string): Promise<void>;
}

export const URL_LIFE_SECONDS = { download: 3600, upload: 6 * 3600 } as const;
