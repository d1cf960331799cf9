import { GetObjectCommand, PutObjectCommand, UploadPartCommand } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import type { AwsSettings } from "../store/aws.ts";
import { nameOf } from "../store/location.ts";
import { asAttachment } from "../store/media-type.ts";
import { bucketAndKey, s3Client } from "../store/s3-client.ts";
import { S3Store } from "../store/s3.ts";
import { type Transfers, URL_LIFE_SECONDS } from "./transfers.ts";

/** Presigned URLs. An upload's size is signed, so it cannot be exceeded. */
export function s3Transfers(settings?: AwsSettings): Transfers {
  const client = s3Client(settings);
  const store = new S3Store(client);
  return {
    downloadUrl(location): Promise<string> {
      const fields = {
        ...bucketAndKey(location),
        ResponseContentDisposition: asAttachment(nameOf(location)),
      };
      return getSignedUrl(client, new GetObjectCommand(fields), {
        expiresIn: URL_LIFE_SECONDS.download,
      });
    },
    uploadUrl(location, ContentLength, part): Promise<string> {
      const fields = { ...bucketAndKey(location), ContentLength };
      const life = { expiresIn: URL_LIFE_SECONDS.upload };
      if (!part) return getSignedUrl(client, new PutObjectCommand(fields), life);
      const command = new UploadPartCommand({
        ...fields,
        UploadId: part.uploadId,
        PartNumber: part.number,
      });
      return getSignedUrl(client, command, life);
    },
    startUpload: (location) => store.startUpload(location),
    completeUpload: (location, uploadId, etags) => store.completeUpload(location, uploadId, etags),
    abortUpload: (location, uploadId) => store.abortUpload(location, uploadId),
  };
}
