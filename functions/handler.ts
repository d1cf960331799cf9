/** A Lambda function: from an invocation's event to its answer. */
export type Handler = (event: unknown) => Promise<unknown>;
