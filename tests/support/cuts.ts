import assert from "node:assert/strict";

/** Cuts any work at these thousandths of its length. */
export const cutting = (shares) => ({ length }) =>
  [...new Set([0, ...shares.map((share) => Math.floor(share * length / 1000))])].sort((a, b) =>
    a - b
  )
    .map((from, i, all) => [from, all[i + 1] ?? length]);

/** Every result must be the same, and so must every stored one, since its key is. */
export async function assertSameWhenCut(project, options, shares) {
  const found = [];
  for (const how of [undefined, cutting(shares)]) {
    const { status, reason } = await project.attempt({ ...options, force: true }, undefined, how);
    found.push(status === "failed" ? reason : project.hashes("out", /\.sectile\/(?!sections)/));
  }
  assert.deepEqual(found[1], found[0]);
  return typeof found[0] === "object";
}
